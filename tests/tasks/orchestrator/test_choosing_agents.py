"""A project's agents, the agent that a task asks for, and the one that a person starts."""

import pytest
from django.db import connection

from pipelines.agents.models import Agent
from tasks.actions.transitions import fire
from tasks.errors import GuardError
from tasks.models import Budget, Project, Task
from tasks.orchestrator.staffing import assign_tasks, take_snapshot
from tests.support.background import work_until_idle
from tests.tasks.orchestrator.agents import events, fresh, holdup
from tests.tasks.records import make_agent, make_project, make_task

pytestmark = pytest.mark.usefixtures("home")

PASS = "report(passed=True)"


def done_by(agent):
    return [context["task_id"] for context in agent.contexts]


def test_only_a_projects_agents_do_and_review_its_tasks(hire):
    outsider, writer, reviewer = (hire(PASS, name) for name in ("a", "b", "c"))
    task = make_task("it", project=make_project(agent_ids=["b"]), verification_type="QA_AGENT")
    work_until_idle()
    assert (fresh(task).status, done_by(writer)) == ("VERIFYING", ["it"])

    make_project(agent_ids=["b", "c"])
    work_until_idle()
    assert (fresh(task).status, len(reviewer.calls), outsider.calls) == ("COMPLETED", 1, [])


def test_a_task_goes_to_the_agent_that_it_asks_for_and_another_reviews_it(hire):
    first, wanted = hire(PASS, "a"), hire(PASS, "b")
    task = make_task(requested_agent_id="b", verification_type="QA_AGENT")
    work_until_idle()
    assert (fresh(task).status, task.attempts.get().agent_id) == ("COMPLETED", "b")
    assert (len(first.calls), len(wanted.calls)) == (1, 1)


def test_tasks_that_wait_for_their_agent_hold_up_no_other(hire):
    agent, absent = hire(), hire(agent_id="absent", state="ERROR")
    for number in range(3):
        make_task(f"picky-{number}", priority=1, requested_agent_id=absent.id)
    make_task("easy")
    work_until_idle()
    assert done_by(agent) == ["easy"]


def test_asking_for_an_agent_does_not_jump_the_queue(hire):
    agent = hire()
    for task_id, requested in [("first", ""), ("second", agent.id), ("third", "")]:
        make_task(task_id, requested_agent_id=requested)
    work_until_idle()
    assert done_by(agent) == ["first", "second", "third"]


@pytest.mark.parametrize("chooser", ["task", "project"])
def test_deleting_the_chosen_agent_gives_the_task_to_no_other(hire, chooser):
    hire()
    make_agent("gone")
    project = make_project(agent_ids=["gone"] if chooser == "project" else [])
    task = make_task(project=project, requested_agent_id="gone" if chooser == "task" else "")
    Agent.objects.filter(pk="gone").delete()
    work_until_idle()
    assert fresh(task).status == "READY"
    assert ("gone" if chooser == "task" else "Shop") in holdup(task)


def test_a_request_does_not_override_a_later_limit_of_the_project(hire):
    hire()
    hire(agent_id="dropped")
    task = make_task(requested_agent_id="dropped")
    make_project(agent_ids=["worker"])
    work_until_idle()
    assert (fresh(task).status, "dropped" in holdup(task)) == ("READY", True)


def queue_up(count, agent_id):
    first = Task.objects.count()
    Task.objects.bulk_create(
        Task(id=first + n, project_id="shop", status="READY", requested_agent_id=agent_id)
        for n in range(count)
    )


def test_the_snapshot_holds_only_the_head_of_each_queue():
    make_project()
    for agent_id in ("", make_agent("idle").pk, make_agent("broken", state="ERROR").pk):
        queue_up(50, agent_id)
    assert sorted(task.requested_agent_id for task in take_snapshot().ready_tasks) == [
        "",
        "",
        "idle",
    ]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It counts SQLite's instructions.")
def test_a_longer_wait_for_one_agent_costs_the_idle_tick_nothing():
    def instructions():
        steps = []
        connection.connection.set_progress_handler(lambda: steps.append(1), 1)
        assign_tasks()
        connection.connection.set_progress_handler(None, 1)
        return len(steps)

    make_project()
    make_agent("idle")
    queue_up(10, "absent")
    assign_tasks()
    short = instructions()
    queue_up(1000, "absent")
    assert instructions() == pytest.approx(short, rel=0.1)


@pytest.mark.parametrize("project", [{}, {"status": "PAUSED"}, {"max_concurrent_agents": 0}])
def test_a_person_starts_the_agent_of_their_choice(hire, operator, project):
    other, chosen = hire(agent_id="a"), hire(agent_id="b")
    task = make_task("it", status="READY", project=make_project(**project))
    fire(operator, "it", "ASSIGNED", agent_id="b", start=True)
    work_until_idle()
    assert events(task) == ["ASSIGNED", "AGENT_STARTED", "AGENT_COMPLETED", "VERIFY_PASSED"]
    assert (done_by(chosen), other.calls) == (["it"], [])


def test_starting_an_agent_after_a_failure_makes_the_next_attempt(hire, operator):
    agent = hire("sys.exit(call == 1)")
    task = make_task("it", max_retries=0)
    work_until_idle()
    fire(operator, "it", "ADMIN_RESTART")
    fire(operator, "it", "ASSIGNED", agent_id=agent.id, start=True)
    work_until_idle()
    attempts = task.attempts.order_by("number").values_list("number", "ended_by")
    assert list(attempts) == [(1, "AGENT_FAILED"), (2, "VERIFY_PASSED")]


def test_without_start_the_task_is_left_to_the_person(hire, operator):
    agent = hire()
    task = make_task(status="READY")
    fire(operator, task.pk, "ASSIGNED", agent_id=agent.id)
    work_until_idle()
    assert (fresh(task).status, agent.calls) == ("ASSIGNED", [])


@pytest.mark.parametrize(
    ("arrange", "reason"),
    [
        (lambda: Project.objects.update(agent_ids=["other"]), "not among those of the project"),
        (lambda: Task.objects.update(requested_agent_id="other"), "asks for the agent 'other'"),
        (lambda: Project.objects.update(status="ARCHIVED"), "is archived"),
        (lambda: Project.objects.update(budget_limit=0), "Shop has used its budget"),
        (lambda: Budget.objects.create(budget_limit=0), "installation has used its budget"),
    ],
)
def test_a_person_cannot_start_what_is_ruled_out(hire, operator, arrange, reason):
    hire()
    hire(agent_id="other")
    task = make_task(status="READY")
    arrange()
    with pytest.raises(GuardError, match=reason):
        fire(operator, task.pk, "ASSIGNED", agent_id="worker", start=True)
    assert not task.attempts.exists()


@pytest.mark.parametrize(
    ("agent_id", "problem"), [("nobody", "There is no agent"), ("outsider", "is not among those")]
)
def test_a_task_cannot_ask_for_an_agent_that_could_never_take_it(api, operator, agent_id, problem):
    make_agent("outsider")
    make_task("old", project=make_project(agent_ids=[make_agent().pk]))
    client, body = api(operator), {"requested_agent_id": agent_id}
    for refused in (
        client.post("/api/v1/tasks", {"project_id": "shop", "title": "New", **body}),
        client.patch("/api/v1/tasks/old", body),
    ):
        assert (refused.status_code, list(refused.json()["errors"])) == (400, [*body])
        assert problem in refused.json()["detail"]
    assert list(Task.objects.values_list("pk", "requested_agent_id")) == [("old", "")]


def test_a_task_cannot_move_to_a_project_that_shuts_its_agent_out(api, operator):
    make_task("it", requested_agent_id=make_agent().pk)
    make_project("blog", agent_ids=[make_agent().pk])
    assert api(operator).patch("/api/v1/tasks/it", {"project_id": "blog"}).status_code == 400


def test_records_that_name_a_deleted_agent_can_still_be_edited(api, operator):
    agent = make_agent("gone")
    make_task("it", project=make_project(agent_ids=["gone"]), requested_agent_id="gone")
    agent.delete()
    client = api(operator)
    for url in ("/api/v1/tasks/it", "/api/v1/projects/shop"):
        assert client.put(url, client.get(url).json()).status_code == 200


@pytest.mark.parametrize("agent_ids", [["nobody"], "worker", {}, None, [""], [["worker"]]])
def test_a_project_lists_only_agents_that_exist(api, operator, agent_ids):
    make_agent("worker")
    make_project()
    client, body = api(operator), {"agent_ids": agent_ids}
    for refused in (
        client.post("/api/v1/projects", {"name": "Blog", **body}),
        client.patch("/api/v1/projects/shop", body),
    ):
        assert (refused.status_code, "agent_ids" in refused.json()["detail"]) == (400, True)
    assert list(Project.objects.values_list("agent_ids", flat=True)) == [[]]
