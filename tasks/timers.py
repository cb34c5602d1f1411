"""The part of the tick that needs no agent: promoting tasks, and resuming them."""

from contextlib import suppress

from django.db.models import QuerySet
from django.utils import timezone

from pipelines.agents.models import Agent
from tasks.actions.agents import resume_agents
from tasks.actions.transitions import fire
from tasks.errors import TransitionError
from tasks.models import Project, Task
from tasks.state_machine import TaskEvent, TaskStatus

# Each transition wakes the next tick, so a backlog drains without holding up the rest of this one.
MOST_A_TICK = 100


def promote_tasks() -> None:
    waiting = Task.objects.filter(status=TaskStatus.DEFINED)
    _fire_on(waiting.with_dependencies_met().not_awaiting_merges(), TaskEvent.DEPS_MET)


def resume_tasks() -> None:
    now = timezone.now()
    resume_agents(Agent.objects.filter(paused_until__lte=now))
    due = Task.objects.filter(status=TaskStatus.PAUSED, resume_after__lte=now)
    _fire_on(due, TaskEvent.RESUME_TIMER)


def _fire_on(tasks: QuerySet[Task], event: TaskEvent) -> None:
    current = tasks.exclude(project__status=Project.Status.ARCHIVED).order_by("created_at")
    for task_id, fence in list(current.values_list("id", "fence")[:MOST_A_TICK]):
        with suppress(TransitionError, Task.DoesNotExist):  # someone else got there first
            fire(None, task_id, event, expected_fence=fence)
