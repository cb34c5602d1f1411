import pytest

from pipelines.actions.versions import save_version
from pipelines.runs.models import Question, Run
from tests.support.pipelines import step
from tests.support.runs import answer, asks, go_on, in_line, open_questions, run_pipeline, script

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
    assert "has a run that has not finished" in client.post(url, follow=True).text
    answer(run)
    client.post(url)
    assert Run.objects.get().pipeline.trashed_by == "admin"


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


def test_a_person_gets_a_button_for_each_outcome_and_a_field_for_each_value(signed_in, person):
    returns = {"amount": "number", "urgent": "boolean", "note": {"type": "text", "optional": True}}
    run = run_pipeline(
        in_line(asks("sort", person, outcomes=["a", "b"], returns=returns), format=2)
    )
    page = signed_in.get(f"/admin/runs/run/{run.pk}/change/").text
    assert (page.count('name="outcome"'), page.count('name="data.')) == (2, 3)
    url = f"/admin/runs/question/{open_questions(run)[0].pk}/answer/"
    form = {"outcome": "b", "data.amount": "12.5", "data.urgent": "", "data.note": ""}
    refused = signed_in.post(url, form).text
    assert "data.urgent: this field is required" in refused.lower()
    assert 'value="12.5"' in refused
    signed_in.post(url, {**form, "data.urgent": "no"})
    sort = go_on(run).steps.first()
    assert (sort.outcome, sort.data) == ("b", {"amount": 12.5, "urgent": False})


@pytest.mark.parametrize(
    ("posted", "output"), [("One\r\nTwo\r\n", "One\r\nTwo\n"), ("1\r\n2", "1\n2")]
)
def test_the_work_changes_only_if_the_person_edits_it(signed_in, person, posted, output):
    run = run_pipeline(in_line(asks("approve", person, "gate"), format=2), "One\r\nTwo\n")
    url = f"/admin/runs/question/{open_questions(run)[0].pk}/answer/"
    assert "My edit" in signed_in.post(url, {"verdict": "fail", "work": "My edit"}).text
    signed_in.post(url, {"verdict": "pass", "work": posted})
    assert go_on(run).output == output


def test_a_runs_page_has_its_files_and_offers_the_latest_version(signed_in, db):
    run = run_pipeline(in_line(script("write", "touch 'a report.txt'"), format=2))
    url = f"/admin/runs/run/{run.pk}"
    page = signed_in.get(f"{url}/change/").text
    assert f'href="/api/v1/runs/{run.pk}/files/a%20report.txt"' in page
    assert "latest version" not in page
    save_version(None, run.pipeline_id)
    assert "on the latest version (2)" in signed_in.get(f"{url}/change/").text
    form = {"step_id": "done", "step_number": "2", "key": "k"}
    signed_in.post(f"{url}/rerun/", form)
    signed_in.post(f"{url}/rerun/", {**form, "version": "latest"})
    assert [each.version.number for each in run.reruns.order_by("number")] == [1, 2]
