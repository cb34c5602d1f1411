"""The trash against work that is under way on another connection. PostgreSQL is what can fail."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import pytest
from django.db import connection

from pipelines.actions import versions
from pipelines.actions.lifecycle import delete_pipeline, duplicate_pipeline
from pipelines.catalog.trash import trash_pipeline
from pipelines.errors import ConflictError
from pipelines.models import Pipeline
from pipelines.runs import journal
from tests.support.runs import asks, calls, make_agent, of_parts, run_pipeline

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def asking():
    return of_parts(asks("ask", make_agent("ann")), name="Ask")


@contextmanager
def meanwhile(monkeypatch, module, name, action):
    """Starts the action once that function has returned, and lets it get as far as it can."""
    real, started = getattr(module, name), []

    def act():
        try:
            return action()
        finally:
            connection.close()

    def interrupted(*arguments, **options):
        result = real(*arguments, **options)
        if not started:
            started.append(threads.submit(act))
            wait(started, timeout=0.5)
        return result

    with ThreadPoolExecutor(1) as threads:
        monkeypatch.setattr(module, name, interrupted)
        yield started


def test_cancelling_a_run_that_is_about_to_commit_is_no_deadlock(asking, monkeypatch):
    def trash():
        return trash_pipeline(None, asking.pk, cancel_runs=True)

    with meanwhile(monkeypatch, journal, "sum_up", trash) as trashing:
        run_pipeline(asking)
    assert trashing[0].result().trashed_at
    assert asking.runs.get().status == "cancelled"


@pytest.mark.parametrize("remove", [trash_pipeline, delete_pipeline])
def test_a_caller_that_is_being_saved_keeps_what_it_calls(asking, monkeypatch, remove):
    first = of_parts(calls("c", asking), name="Caller")
    caller = duplicate_pipeline(None, first.pk).pipeline
    delete_pipeline(None, first.pk)

    with meanwhile(monkeypatch, versions, "tell_watchers", lambda: remove(None, asking.pk)) as it:
        versions.save_version(None, caller.pk)
    assert isinstance(it[0].exception(), ConflictError)
    assert Pipeline.objects.filter(pk=asking.pk).exists()
