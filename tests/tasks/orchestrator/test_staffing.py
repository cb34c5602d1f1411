from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from pipelines.agents.models import Agent
from tasks.actions.agents import reset_agent
from tasks.actions.transitions import fire
from tasks.models import Project, Task
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.staffing import assign_tasks, take_snapshot
from tasks.scheduler import schedule
from tests.support.background import work_until_idle
from tests.tasks.hooks.records import make_hook
from tests.tasks.orchestrator.agents import fresh, holdup
from tests.tasks.records import make_agent, make_project, make_task

pytestmark = pytest.mark.usefixtures("home")


def test_tasks_go_by_priority_and_then_by_age(hire):
    agent = hire()
    for task_id, priority in [("old", 100), ("new", 100), ("urgent", 1)]:
        make_task(task_id, priority=priority)
    work_until_idle()
    assert [context["task_id"] for context in agent.contexts] == ["urgent", "old", "new"]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"status": "PAUSED"}, "is paused"),
        ({"status": "ARCHIVED"}, "is archived"),
        ({"budget_limit": 0}, "budget of 0 tokens"),
        ({"max_concurrent_agents": 0}, "limit of agents"),
    ],
)
def test_a_project_that_may_start_nothing_says_why(hire, fields, reason):
    hire()
    task = make_task(status="READY", project=make_project(**fields))
    work_until_idle()
    assert fresh(task).status == "READY"
    assert reason in holdup(task)


def test_an_agent_that_only_serves_pipelines_gets_no_task(hire):
    hire(takes_tasks=False)
    task = make_task()
    work_until_idle()
    assert holdup(task).startswith("There is no agent that takes tasks")


def test_work_ends_when_the_budget_is_spent(hire):
    hire("report(tokens_used=60)")
    project = make_project(budget_limit=100)
    tasks = [make_task(project=project) for _ in range(3)]
    work_until_idle()
    assert [fresh(task).status for task in tasks] == ["COMPLETED", "COMPLETED", "READY"]


def test_a_project_holds_no_more_agents_than_it_may():
    for _ in range(4):
        make_agent()
        make_task()
    work_until_idle()
    assert Task.objects.filter(status="IN_PROGRESS").count() == 2


def test_tokens_are_shared_by_weight(hire):
    agent = hire("report(tokens_used=10)")
    for project in (make_project("big", credit_weight=3), make_project("small")):
        for number in range(6):
            make_task(f"{project.pk}-{number}", project=project)
    work_until_idle()
    assert sum(context["task_id"].startswith("big") for context in agent.contexts[:8]) == 6


def test_tokens_from_before_the_window_are_forgiven(hire):
    hire("report(tokens_used=10)")
    projects = [make_project("old"), make_project("new")]
    for project in projects:
        make_task(project=project)
    work_until_idle()
    Attempt.objects.filter(project="old").update(charged_at=timezone.now() - timedelta(days=2))
    for project in projects:
        make_task(project=project, status="READY")
    assert {load.id: load.recent_tokens for load in take_snapshot().projects} == {
        "old": 0,
        "new": 10,
    }


def test_a_program_is_given_work_before_a_person(hire):
    make_agent("a-person")
    hire()
    task = make_task(status="READY")
    assign_tasks()
    assert fresh(task).assigned_agent_id == "worker"


def test_a_longer_queue_takes_no_more_queries_or_rows():
    make_agent()
    make_task(status="READY")
    with CaptureQueriesContext(connection) as short:
        take_snapshot()
    project = Project.objects.get()
    Task.objects.bulk_create(Task(id=n, project=project, status="READY") for n in range(200))
    with CaptureQueriesContext(connection) as long:
        snapshot = take_snapshot()
    assert (len(long), len(snapshot.ready_tasks)) == (len(short), 2)


@pytest.mark.parametrize("way_out", ["time", "reset", "restart"])
def test_an_agent_that_has_reached_a_limit_gets_no_task_until_it_lifts(hire, operator, way_out):
    agent = hire("if (task_id, call) == ('first', 1): report(result='PAUSED_TOKENS')")
    make_task("first")
    second = make_task("second")
    work_until_idle()
    assert (agent.record.state, agent.record.current_task_id) == ("PAUSED", None)
    assert (fresh(second).status, len(agent.calls)) == ("READY", 1)
    assert "has reached a limit" in holdup(second)

    if way_out == "time":
        Agent.objects.update(paused_until=timezone.now())
    elif way_out == "reset":
        reset_agent(operator, agent.id)
    else:
        fire(operator, "first", "ADMIN_RESTART")
    work_until_idle()
    assert fresh(second).status == "COMPLETED"
    assert (agent.record.state, agent.record.paused_until) == ("IDLE", None)


@pytest.mark.parametrize(("days_ago", "first"), [(0, "blog"), (2, "shop")])
def test_a_hooks_recent_tokens_count_toward_its_projects_share(days_ago, first):
    make_agent()
    for project in (make_project("shop"), make_project("blog")):
        make_task(project.pk, project=project, status="READY")
    started_at = timezone.now() - timedelta(days=days_ago)
    make_hook().runs.create(project_id="shop", tokens_used=500, started_at=started_at)
    assert [task_id for task_id, _ in schedule(take_snapshot())] == [first]
