import pytest

from pipelines.runs.models import Question, Run
from tests.support.pipelines import step
from tests.support.runs import answer, go_on, in_line, open_questions, run_pipeline, script

MARKUP = "<img onerror=x>"


@pytest.fixture
def run(person):
    gate = step("review", name=MARKUP, agent_id=person)
    return run_pipeline(in_line(script("write", f"echo '{MARKUP}'"), gate), MARKUP)


@pytest.fixture
def signed_in(client, operator):
    client.force_login(operator)
    return client


def test_every_page_shows_peoples_text_as_text(signed_in, run):
    assert "Test #1" in signed_in.get("/admin/runs/run/").text
    for path in (
        f"run/{run.pk}/change/",
        "question/",
        f"question/{Question.objects.get().pk}/change/",
    ):
        page = signed_in.get(f"/admin/runs/{path}").text
        assert "&lt;img onerror=x&gt;" in page
        assert MARKUP not in page


def test_the_inbox_counts_questions(signed_in, run):
    run_pipeline(run.pipeline)
    assert "2 questions" in signed_in.get("/admin/runs/question/").text


def test_an_operator_answers_and_a_latecomer_keeps_what_they_typed(signed_in, run):
    url = f"/admin/runs/question/{open_questions(run)[0].pk}/answer/"
    assert "Choose pass or fail" in signed_in.post(url, {"feedback": "Hm"}).text
    signed_in.post(url, {"verdict": "fail", "feedback": "One\r\nTwo"})
    late = signed_in.post(url, {"verdict": "pass", "feedback": "A long review"}).text

    assert (go_on(run).status, go_on(run).output) == ("failed", "One\nTwo")
    assert "already been failed by operator" in late
    assert "A long review" in late
    assert "onerror" not in signed_in.get("/admin/runs/question/").text


def test_cancelling_several_reports_each_refusal(signed_in, run):
    passed = answer(run_pipeline(run.pipeline))
    form = {"action": "cancel_selected", "_selected_action": [run.pk, passed.pk]}
    page = signed_in.post("/admin/runs/run/", form, follow=True).text
    assert "Test #2: This run has already ended as passed." in page
    assert go_on(run).status == "cancelled"


def test_a_double_click_runs_again_once(signed_in, run):
    signed_in.post(f"/admin/runs/run/{run.pk}/cancel/")
    for _ in range(2):
        signed_in.post(f"/admin/runs/run/{run.pk}/rerun/", {"step_id": "review", "key": "page"})
    assert [each.status for each in Run.objects.all()] == ["queued", "cancelled"]


def test_the_buttons_need_a_post_and_the_permission(signed_in, viewer, run):
    url = f"/admin/runs/run/{run.pk}"
    assert signed_in.get(f"{url}/cancel/").status_code == 405
    viewer.is_staff = True
    viewer.save()
    signed_in.force_login(viewer)

    assert "Cancel run" not in signed_in.get(f"{url}/change/").text
    assert signed_in.post(f"{url}/cancel/").status_code == 403
    assert go_on(run).status == "waiting"


def test_the_admin_does_not_delete_a_pipeline_that_is_running(client, admin, run):
    client.force_login(admin)
    url = f"/admin/pipelines/pipeline/{run.pipeline_id}/delete/"
    assert "still waiting" in client.post(url, {"post": "yes"}).text
    answer(run)
    client.post(url, {"post": "yes"})
    assert not Run.objects.exists()


def test_a_questions_context_is_sorted_into_what_must_be_read_and_the_rest():
    question = Question(
        context={
            "task_id": "brave-otter",
            "acceptance_criteria": ["Short", "True"],
            "previous_output": "Draft",
            "outputs": {"plan": "Outline", "write": "Draft"},
            "gate_feedback": None,
            "test_commands": [],
        }
    )
    assert question.essentials == [
        ("Acceptance criteria", "Short\nTrue"),
        ("Previous output", "Draft"),
    ]
    assert question.background == [("Task id", "brave-otter"), ("Output of plan", "Outline")]
