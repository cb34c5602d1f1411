from datetime import timedelta

import pytest
from django.utils import timezone

from pipelines.agents.models import Agent
from tasks.models import Budget, Merge, Task
from tasks.orchestrator import holdups
from tasks.orchestrator.models import Attempt
from tests.tasks.orchestrator.agents import holdup
from tests.tasks.records import make_agent, make_project, make_task

pytestmark = pytest.mark.django_db


def test_a_queued_task_waits_its_turn_only_if_a_worker_is_running(monkeypatch):
    make_agent()
    task = make_task(status="READY")
    assert holdup(task) == holdups.NO_WORKER
    monkeypatch.setattr(holdups, "is_ticking", lambda: True)
    assert holdup(task) == "It waits for its turn with a free agent."


def test_the_installations_budget_is_named():
    make_agent()
    Budget.objects.create(budget_limit=1000, total_tokens_used=1000)
    reason = holdup(make_task(status="READY"))
    assert reason == "The installation has used its budget of 1,000 tokens."


@pytest.mark.parametrize(
    ("changes", "trouble"),
    [
        ({"id": "renamed"}, "no longer exists"),
        ({"takes_tasks": False}, "takes no tasks"),
        ({"state": "ERROR"}, "is in ERROR"),
        ({"paused_until": timezone.now() + timedelta(days=1)}, "has reached a limit"),
        ({"state": "BUSY", "current_task_id": "other"}, "is busy with other"),
    ],
)
def test_a_task_says_what_keeps_the_agent_it_asks_for(changes, trouble):
    make_agent("ada"), make_agent("idle")
    task = make_task(status="READY", requested_agent_id="ada")
    Agent.objects.filter(pk="ada").update(**changes)
    assert holdup(task).startswith(f"It asks for the agent ada, which {trouble}")


def test_only_the_projects_own_agents_count():
    make_agent("ada"), make_agent("broken", state="ERROR")
    asking = make_task(status="READY", requested_agent_id="ada")
    task = make_task(status="READY")
    make_project(agent_ids=["broken"])
    assert holdup(asking).endswith("which is not among those of the project Shop.")
    assert holdup(task).startswith("Every agent of the project Shop that takes tasks is in ERROR")
    make_project(agent_ids=["deleted"])
    assert holdup(task).startswith("There is no agent of the project Shop")


def test_a_reviewer_must_be_one_of_the_projects_agents():
    make_agent("ada"), make_agent("outsider")
    task = make_task(status="VERIFYING", verification_type="QA_AGENT")
    Attempt.objects.create(task=task, number=1, agent_id="ada")
    assert holdup(task).startswith("It waits for a free agent that had no part")
    make_project(agent_ids=["ada"])
    assert holdup(task).startswith("There is no second agent of the project Shop")


@pytest.mark.parametrize("status", ["DEFINED", "READY"])
def test_a_task_names_the_merge_that_it_waits_for(status):
    before = make_task("before", status="COMPLETED")
    task = make_task(status=status, depends_on=["before"])
    Merge.objects.create(task=before, fence=before.fence, state="MERGING")
    assert holdup(task) == "It waits for before to be merged."
    assert task not in Task.objects.not_awaiting_merges()
    Merge.objects.update(state="CONFLICT", times_sent_back=1)
    assert "merged" not in holdup(task)
    Task.objects.filter(pk="before").update(status="READY", fence=before.fence + 1)  # sent back
    assert holdup(task) == "It waits for before to be merged."
    Merge.objects.update(state="MERGED")
    assert "merged" not in holdup(task)
