import json
from datetime import timedelta

from django.utils import timezone

from tasks.hooks.actions import create_hook, run_now
from tasks.hooks.models import Hook, HookRun
from tasks.hooks.runner import attend
from tasks.models import Project
from tests.tasks.records import make_project

HOURLY = {"type": "periodic", "interval_seconds": 3600}
NOTIFY = {"type": "notify", "text": "Hello"}
FOLLOW_UP = {"type": "create_task", "title": "Follow up"}


def on(event_type):
    return {"type": "event", "event_type": event_type}


def command(text, **options):
    return {"type": "command", "command": text, **options}


def asking_for(*actions):
    return f"I have looked.\n{json.dumps({'actions': actions})}"


def make_hook(name="Watch", **fields):
    project = Project.objects.filter(pk="shop").first() or make_project()
    return create_hook(None, Hook(name=name, **{"project": project, **fields}))


def settle(most_rounds=20):
    """Does the hooks' work and nobody else's, so tasks and messages stay as they were made."""
    for _ in range(most_rounds):
        if not [attend.run(hook_id) for hook_id in attend.unattended_ids()]:
            return
    raise AssertionError("The hooks never came to rest")


def run_once(hook):
    run = run_now(None, hook.pk)
    settle()
    return HookRun.objects.get(pk=run.pk)


def make_due(hook, ago=timedelta(0)):
    Hook.objects.filter(pk=hook.pk).update(next_run_at=timezone.now() - ago)


def outcomes(hook):
    """Oldest first. A skip is its reason and how many times it was given."""
    runs = hook.runs.order_by("id")
    return [(run.skipped_reason, run.skip_count) if run.skip_count else run.status for run in runs]
