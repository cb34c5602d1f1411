"""Tells open pages that tasks have changed. They fetch the rest themselves."""

from pipelines.announcements import Event, announce
from tasks.models import Transition

TASKS_GROUP = "tasks"


def change_message(task_id: str | None = None, status: str | None = None) -> Event:
    """With no id, any task may have changed."""
    return {"type": "changed", "task_id": task_id, "status": status}


def announce_change(task_id: str | None = None, status: str | None = None) -> None:
    announce(TASKS_GROUP, {"type": "news", "message": change_message(task_id, status)})


def latest_transition_id() -> int:
    """Lets a socket notice a transition whose announcement never reached it."""
    return Transition.objects.values_list("id", flat=True).last() or 0
