"""Tells open pages that tasks have changed. They fetch the rest themselves."""

from pipelines.announcements import announce

TASKS_GROUP = "tasks"


def announce_change(task_id: str | None = None, status: str | None = None) -> None:
    """With no id, any task may have changed."""
    message = {"type": "changed", "task_id": task_id, "status": status}
    announce(TASKS_GROUP, {"type": "news", "message": message})
