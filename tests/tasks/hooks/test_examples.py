from tasks import examples as task_examples
from tasks.hooks import examples
from tasks.hooks.models import Hook
from tests.tasks.hooks.records import run_once


def test_the_example_reports_on_the_example_project_when_asked(db):
    task_examples.install()
    examples.install()
    hook = Hook.objects.get()
    assert hook.next_run_at is None
    assert "[READY]" in run_once(hook).actions_taken[0]["text"]
