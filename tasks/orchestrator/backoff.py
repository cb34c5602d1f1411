"""The timers that can hold a task back: when the next try is, and how "Try now" ends them."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from pipelines.agents.models import Agent
from pipelines.runs.actions import hurry_run, next_timer
from tasks.actions.agents import resume_agents
from tasks.models import Project, Task
from tasks.models.eligibility import agents_for, why_not_startable
from tasks.orchestrator.jobs import advance_task
from tasks.orchestrator.models import Attempt
from tasks.signals import try_now_asked
from tasks.state_machine import TaskStatus


def own_timer(task: Task, attempt: Attempt | None) -> datetime | None:
    """When the task's current attempt tries again. It makes no query."""
    # A question's timer is its deadline, and not another try.
    if attempt is None or task.state is TaskStatus.WAITING_INPUT:
        return None
    until = attempt.holds_task_until if task.state is TaskStatus.READY else attempt.due_at
    return until if until and until > timezone.now() else None


def next_try(task: Task, attempt: Attempt | None) -> datetime | None:
    """Its own timer, or else that of its run, or of the agents that could take it."""
    is_queued = task.state is TaskStatus.READY
    if is_queued and (task.project.status != Project.Status.ACTIVE or why_not_startable(task)):
        return None  # no try would follow
    if until := own_timer(task, attempt):
        return until
    if attempt and attempt.run and (until := next_timer(attempt.run)):
        return until
    return _first_agent_back(task) if is_queued else None


@receiver(try_now_asked)
def end_timers(task: Task, **kwargs: Any) -> bool:
    attempt = task.attempts.filter(is_current=True).first()
    until = next_try(task, attempt)
    if until is None:
        return False
    if attempt and attempt.run:
        hurry_run(None, attempt.run.pk)
    if attempt and own_timer(task, attempt):
        if task.state is TaskStatus.READY:
            attempt.store(holds_task_until=None)
        else:
            attempt.store(due_at=timezone.now(), waiting_for="")
            advance_task.soon(task.pk)
    # An agent that met a limit is paused until the same moment, and would hold the task back too.
    resume_agents(Agent.objects.filter(paused_until=until))
    return True


def _first_agent_back(task: Task) -> datetime | None:
    """None unless every agent that could take the task has reached a limit."""
    agents = agents_for(task).filter(takes_tasks=True).exclude(state=Agent.State.ERROR)
    pauses = list(agents.values_list("paused_until", flat=True))
    return min(filter(None, pauses), default=None) if all(pauses) else None
