"""A hook to try Run now on. It is disabled, so its schedule starts nothing."""

from tasks.hooks.actions import create_hook
from tasks.hooks.models import Hook
from tasks.models import Project


def install() -> None:
    project = Project.objects.filter(pk="example").first()
    if project is None or Hook.objects.filter(pk="example-report").exists():
        return
    hook = Hook(
        id="example-report",
        project=project,
        name="Example: morning report",
        enabled=False,
        trigger={"type": "cron", "cron": "0 9 * * 1-5"},
        context_steps=[{"type": "task_query", "statuses": ["READY", "BLOCKED"]}],
        actions=[{"type": "notify", "text": "Ready or blocked this morning:\n{{step_0}}"}],
    )
    create_hook(None, hook)
