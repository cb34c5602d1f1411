from datetime import timedelta

import pytest
from django.utils import timezone

from tasks import examples
from tasks.actions.transitions import fire
from tasks.models import Project, Task
from tasks.timers import promote_tasks, resume_tasks
from tests.tasks.records import advance, make_project, make_task

pytestmark = pytest.mark.django_db


def statuses():
    return dict(Task.objects.values_list("id", "status"))


def test_a_task_is_promoted_once_all_that_it_waits_for_is_completed():
    make_task("done", status="COMPLETED")
    blocked = make_task("blocked", status="BLOCKED")
    make_task("free")
    waiting = make_task("waiting", depends_on=["done", "blocked"])
    promote_tasks()
    assert (statuses()["free"], statuses()["waiting"]) == ("READY", "DEFINED")
    advance(blocked, "ADMIN_SKIP")
    promote_tasks()
    assert list(waiting.history.values_list("event", "actor")) == [("DEPS_MET", "")]


def test_only_tasks_that_are_due_resume():
    make_task("later", status="PAUSED")
    make_task("due", status="IN_PROGRESS")
    fire(None, "due", "TOKENS_EXHAUSTED", resume_after=timezone.now() - timedelta(seconds=1))
    resume_tasks()
    assert statuses() == {"due": "READY", "later": "PAUSED"}


def test_an_archived_project_is_left_as_it_is():
    make_task("old", project=make_project("history", status="ARCHIVED"))
    promote_tasks()
    assert statuses() == {"old": "DEFINED"}


def test_the_example_project_has_work_to_do_and_starts_none():
    examples.install()
    assert Project.objects.get().status == "PAUSED"
    assert set(statuses().values()) == {"DEFINED", "READY"}
