"""Tasks whose work is a few files, and ways to merge them."""

import json

from django.utils import timezone

from tasks.actions.merges import request_merge
from tasks.models import Merge
from tests.support.background import work_until_idle
from tests.support.git import git, make_repository
from tests.support.server import wait_until
from tests.tasks.orchestrator.agents import ScriptedAgent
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


class ServedShop:
    """A project with a linked folder and an agent, on a running server."""

    def __init__(self, server, tmp_path):
        self.api = server.api("admin")
        self.folder = make_repository(tmp_path / "shed")
        self._post("agents", **ScriptedAgent(tmp_path, WRITER).fields)
        self._post("projects", id="shed", name="Shed")
        place = {"source_type": "LINK", "source_path": str(self.folder)}
        self._post("repos", id="shed", project_id="shed", **place)

    def finish(self, task_id, files=None, **fields):
        """Adds a task, and waits until it has work to merge."""
        description = json.dumps({1: files or {f"{task_id}.txt": task_id}})
        place = {"project_id": "shed", "repo_id": "shed", "title": f"Build the {task_id}"}
        self._post("tasks", id=task_id, description=description, **place, **fields)
        wait_until(lambda: self.merge_state(task_id), f"the work of {task_id}")

    def merge_state(self, task_id):
        return (self.api.get(f"tasks/{task_id}").json()["merge"] or {}).get("state")

    def _post(self, path, **body):
        self.api.post(path, json=body).raise_for_status()
