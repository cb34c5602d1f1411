import pytest

from pipelines.agents.models import Agent
from pipelines.errors import ConflictError
from tasks.actions.waits import try_now
from tests.support.background import work_until_idle
from tests.support.fake_model import FakeModel, Refuse
from tests.tasks.admin.pages import messages_on, signed_in
from tests.tasks.orchestrator.agents import events, fresh
from tests.tasks.orchestrator.test_pipeline_tasks import pipeline_of
from tests.tasks.records import make_agent, make_project, make_task

LIMITED_ONCE = """
    if not notes.with_suffix('.limited').exists():
        notes.with_suffix('.limited').touch()
        report(result='PAUSED_RATE_LIMIT', retry_after=600)
    report(passed=True)
"""


@pytest.fixture
def client(operator):
    return signed_in(operator)


def offers_try_now(client, task):
    return "Try now" in client.get(task.get_absolute_url()).text


def assert_completes_when_tried(client, task, waits_in):
    work_until_idle()
    assert (fresh(task).status, offers_try_now(client, task)) == (waits_in, True)
    page = client.post(f"/admin/tasks/task/{task.pk}/try-now/", follow=True)
    assert messages_on(page) == [f"Task {task.pk} waits no longer for its timer."]
    work_until_idle()
    assert (fresh(task).status, fresh(task).retry_count) == ("COMPLETED", 0)
    assert not offers_try_now(client, task)


def test_a_checkout_that_failed(hire, repo, client, tmp_path):
    hire()
    moved = (tmp_path / "shop").rename(tmp_path / "moved")
    task = make_task(repo=repo)
    work_until_idle()
    moved.rename(tmp_path / "shop")
    assert_completes_when_tried(client, task, "READY")


def test_a_task_paused_by_a_limit(hire, client):
    hire(LIMITED_ONCE)
    task = make_task()
    assert_completes_when_tried(client, task, "PAUSED")
    assert task.history.get(event="RESUME_TIMER").actor == "operator"


def test_a_task_whose_only_agent_met_a_limit_elsewhere(hire, client):
    hire(LIMITED_ONCE)
    make_task(priority=1)
    assert_completes_when_tried(client, make_task(), "READY")


def test_a_reviewer_that_met_a_limit(hire, client):
    hire(agent_id="author")
    hire(LIMITED_ONCE, "critic")
    assert_completes_when_tried(client, make_task(verification_type="QA_AGENT"), "VERIFYING")


def test_a_step_of_its_pipeline_that_met_a_limit(hire, client):
    hire()
    hire(LIMITED_ONCE, "writer", takes_tasks=False)
    assert_completes_when_tried(client, make_task(pipeline=pipeline_of("writer")), "IN_PROGRESS")


def test_a_service_that_had_a_fault(home, client, monkeypatch):
    monkeypatch.setattr("pipelines.agents.calls.BACKOFF_SECONDS", (600,))
    with FakeModel(Refuse(503, "Busy."), "Done") as model:
        Agent.objects.create(id="model", agent_type="openai", config=model.agent_config)
        assert_completes_when_tried(client, make_task(), "IN_PROGRESS")


def test_a_questions_deadline_is_not_brought_forward(hire, client, operator):
    hire("report(question='Which colour?')")
    task = make_task()
    work_until_idle()
    assert not offers_try_now(client, task)
    with pytest.raises(ConflictError, match="not waiting for a timer"):
        try_now(operator, task.pk)
    assert events(task)[-1] == "AGENT_QUESTION"


def test_it_is_not_offered_where_no_try_would_follow(hire, repo, client, tmp_path):
    hire()
    (tmp_path / "shop").rename(tmp_path / "moved")
    task = make_task(repo=repo)
    work_until_idle()
    make_project(status="PAUSED")
    assert not offers_try_now(client, task)


def test_the_page_is_told_when_there_is_nothing_to_try(home, client):
    make_agent()
    make_task("queued", status="READY")
    for task_id, cause in {"queued": "not waiting for a timer", "gone": "no task 'gone'"}.items():
        url = f"/admin/tasks/task/{task_id}/try-now/"
        assert cause in messages_on(client.post(url, follow=True))[0]
        assert client.get(url).status_code == 405


def test_the_api_needs_the_permission_and_a_timer(home, api, operator, viewer):
    url = f"/api/v1/tasks/{make_task(status='PAUSED').pk}/try-now"
    assert api(viewer).post(url).status_code == 403
    assert api(operator).post(url).json()["status"] == "READY"
    again = api(operator).post(url)
    assert (again.status_code, again.json()["status"]) == (409, "READY")
    assert api(operator).post("/api/v1/tasks/gone/try-now").status_code == 404
