"""Cutting short a task's wait for a timer."""

from django.db import transaction

from pipelines.actors import Actor, require
from pipelines.background.ticks import wake
from pipelines.errors import ConflictError
from tasks.actions.agents import TRANSITION_TASK
from tasks.actions.locks import lock_task
from tasks.actions.transitions import fire
from tasks.live import announce_change
from tasks.models import Task
from tasks.signals import try_now_asked
from tasks.state_machine import TaskEvent, TaskStatus


@transaction.atomic
def try_now(actor: Actor, task_id: str) -> Task:
    """Brings the task's next try forward. Raises ConflictError if it waits for no timer."""
    require(actor, TRANSITION_TASK)
    task = lock_task(task_id)
    if task.state is TaskStatus.PAUSED:
        return fire(actor, task_id, TaskEvent.RESUME_TIMER)
    if not any(had_timer for _, had_timer in try_now_asked.send(Task, task=task)):
        detail = f"The task {task_id} is not waiting for a timer."
        raise ConflictError(detail, status=task.status, fence=task.fence)
    announce_change(task.pk, task.status)
    wake()
    return task
