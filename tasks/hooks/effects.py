"""Taking a run's actions. All are database writes, which commit together with the run's end."""

from collections.abc import Mapping, Sequence
from uuid import UUID

from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.utils.text import Truncator

from pipelines.errors import ConflictError
from pipelines.graph import GraphError
from pipelines.runs.actions import start_run
from tasks.actions.editing import create_task
from tasks.actions.locks import lock_graph
from tasks.hooks.documents import ACTION_TEXTS, Document
from tasks.hooks.errors import HookFailedError
from tasks.hooks.inputs import fill_input
from tasks.hooks.models import HookRun, TaskOrigin
from tasks.hooks.placeholders import fill
from tasks.integrations.discord.outbox import notify
from tasks.models import Task

OWNER_PREFIX = "hook:"
_LONGEST_TITLE = 500


def fill_action(action: Document, values: Mapping[str, str]) -> Document:
    def filled(key: str) -> str:
        if key == "input":
            return fill_input(action[key], action["pipeline_id"], values)
        return fill(action[key], values)

    return action | {key: filled(key) for key in ACTION_TEXTS if key in action}


def take_actions(run: HookRun, actions: Sequence[Document]) -> list[Document]:
    """Returns what was done. The caller's transaction makes it all or nothing."""
    lock_graph()  # first, so that two hooks cannot lock their pipelines in opposite orders
    taken = []
    for number, action in enumerate(actions, 1):
        try:
            taken.append({"type": action["type"], **_EFFECTS[action["type"]](run, action)})
        except (ValidationError, ConflictError, GraphError, ObjectDoesNotExist) as error:
            cause = " ".join(error.messages) if isinstance(error, ValidationError) else error
            raise HookFailedError(
                f"No action was taken, as action {number} ({action['type']}) failed: {cause}"
            ) from error
    return taken


def _create_task(run: HookRun, action: Document) -> Document:
    fields = {key: value for key, value in action.items() if key != "type"}
    fields["title"] = Truncator(" ".join(action["title"].split())).chars(_LONGEST_TITLE)
    if not fields["title"]:
        raise ValidationError("Its title came out empty.")
    if "pipeline_id" in fields:
        fields["pipeline_id"] = UUID(fields["pipeline_id"])
    task = create_task(None, Task(project_id=run.project_id, **fields))
    TaskOrigin.objects.create(task=task, lineage=[*run.lineage, run.hook_id])
    return {"task_id": task.pk, "title": task.title, "url": task.get_absolute_url()}


def _start_pipeline(run: HookRun, action: Document) -> Document:
    started, _ = start_run(
        None,
        UUID(action["pipeline_id"]),
        action.get("input", ""),
        owner=f"{OWNER_PREFIX}{run.hook_id}",
        owner_url=run.hook.get_absolute_url(),
        extra_context={"project_id": run.project_id},
    )
    return {
        "pipeline_id": str(started.pipeline_id),
        "pipeline_name": started.pipeline.name,
        "run_id": str(started.pk),
        "url": started.get_absolute_url(),
    }


def _notify(run: HookRun, action: Document) -> Document:
    text = action["text"].strip()
    return {"text": text, "queued": bool(text) and notify(run.project, text)}


_EFFECTS = {"create_task": _create_task, "start_pipeline": _start_pipeline, "notify": _notify}
