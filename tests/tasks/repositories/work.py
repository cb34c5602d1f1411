"""Doing a task's work by hand, in a real checkout."""

from contextlib import suppress
from itertools import count

from pipelines.agents.processes import Supervision, WorkCancelledError
from tasks.repositories import Checkout, Dependency
from tests.support.git import write_files


def start(repository, task_id, after=(), branch=None, **options):
    checkout = Checkout(repository, task_id, branch)
    checkout.prepare((Dependency(earlier.branch) for earlier in after), **options)
    return checkout


def do(repository, task_id, files, after=(), branch=None):
    checkout = start(repository, task_id, after, branch)
    write_files(checkout.path, files)
    checkout.commit(f"Do {task_id}")
    return checkout


def names_in(folder):
    return {path.name for path in folder.iterdir()} - {".git", "README.md"}


def is_killed(repository, task_id, action, at_command):
    """Runs `action(checkout)`, and ends it as the git command with that number starts."""
    started = count()

    def crash(_):
        if next(started) == at_command:
            raise WorkCancelledError

    with suppress(WorkCancelledError):
        action(Checkout(repository, task_id, supervision=Supervision(on_start=crash)))
        return False
    return True
