"""Reading from a task's history what its clean Restarts ask for."""

from django.db.models import Q, QuerySet

from tasks.models import Task, Transition
from tasks.state_machine import TaskEvent, TaskStatus


def last_clean_restart(task: Task) -> Transition | None:
    return task.history.filter(event=TaskEvent.ADMIN_RESTART, details__clean=True).last()


def pending_clean_restart(task: Task) -> Transition | None:
    """One that follows some work, if no agent has started since."""
    restart = last_clean_restart(task)
    if restart is None:
        return None
    worked_before = task.attempts.filter(fence__lte=restart.fence).exclude(folder="")
    moved_on = Q(event=TaskEvent.AGENT_STARTED, actor="") | Q(to_status=TaskStatus.COMPLETED)
    is_past = task.history.filter(moved_on, fence__gt=restart.fence).exists()
    return restart if worked_before.exists() and not is_past else None


def is_carried_out(restart: Transition) -> bool:
    """An attempt stores its folder only once the earlier work is out of it."""
    return restart.task.attempts.filter(fence__gt=restart.fence).exclude(folder="").exists()


def subtasks_set_aside(task: Task) -> QuerySet[Task]:
    """Those of a plan that was made before a clean Restart."""
    planned, restart = task.subtasks.filter(is_plan_subtask=True), last_clean_restart(task)
    return planned.filter(created_at__lte=restart.at) if restart else planned.none()
