"""Keeping each adopted plan as a file, whose path is its subtasks' `plan_source`."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from django.conf import settings
from django.db import transaction

from pipelines.agents.adapters import Subtask
from tasks.models import ArchivedPlan, Task
from tasks.orchestrator.models import Attempt
from tasks.repositories.names import folder_name


def archive_plan(attempt: Attempt, plan: Sequence[Subtask], task_ids: Mapping[str, str]) -> str:
    """Returns the path, or raises OSError. A rollback leaves at most a file that nothing names."""
    document = {
        "task_id": attempt.task_id,
        "attempt": attempt.number,
        "agent_id": attempt.agent_id,
        "plan": [{**asdict(item), "task_id": task_ids[item.id]} for item in plan],
    }
    text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    # A task's id and its attempts' numbers come again if it is deleted and made anew.
    digest = hashlib.sha256(text.encode()).hexdigest()[:8]
    path = _write(f"{folder_name(attempt.task_id)}-{attempt.number}-{digest}.json", text)
    ArchivedPlan.objects.create(path=path, text=text)
    return path


@transaction.atomic
def restore_plans() -> None:
    """Writes the files into this data folder, which need not be the one that was backed up."""
    moved = {}
    for plan in ArchivedPlan.objects.all():
        path = _write(Path(plan.path).name, plan.text)
        if path != plan.path:
            moved[plan.path] = path
            ArchivedPlan.objects.filter(pk=plan.pk).update(path=path)
    sources = Task.objects.exclude(plan_source="").values_list("pk", "plan_source")
    subtasks = [Task(pk=pk, plan_source=moved[path]) for pk, path in sources if path in moved]
    Task.objects.bulk_update(subtasks, ["plan_source"], batch_size=500)


def _write(name: str, text: str) -> str:
    path = Path(settings.GATELINE_HOME, "plans", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return str(path)
