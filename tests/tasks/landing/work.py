"""Tasks whose work is a few files, and ways to merge them."""

import json

from django.utils import timezone

from tasks.actions.merges import request_merge
from tasks.models import Merge
from tests.support.background import work_until_idle
from tests.support.git import git
from tests.tasks.records import make_task

#: Writes the files in its task's description. It resolves a conflict by keeping both sides.
WRITER = """
    import re
    wanted = json.loads(context["description"])
    for name in (context.get("conflicts") or {}).get("files", []):
        Path(name).write_text(re.sub(r"(?m)^[<=>]{7}.*\\n", "", Path(name).read_text()))
    for name, text in wanted.get(str(call), {}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    report(summary="Written", plan=wanted.get("plan", []))
"""


def writing(task_id, files=None, *, then=None, **fields):
    """A task that writes `files` on the first call of its agent, and `then` on the second."""
    calls = {1: {f"{task_id}.txt": task_id} if files is None else files, 2: then or {}}
    return make_task(task_id, repo_id="shop", description=json.dumps(calls), **fields)


def finished(task_id, files=None, **fields):
    task = writing(task_id, files, **fields)
    work_until_idle()
    task.refresh_from_db()
    return task


def merge(task, actor=None):
    request_merge(actor, task.pk)
    work_until_idle()
    return merge_of(task)


def merge_of(task):
    return Merge.objects.filter(task=task.pk).first()


def head(folder, ref="main"):
    return git(folder, "rev-parse", ref)


def let_time_pass():
    Merge.objects.exclude(due_at=None).update(due_at=timezone.now())
    Merge.objects.exclude(check_at=None).update(check_at=timezone.now())
    work_until_idle()
