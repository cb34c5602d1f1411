"""The one way to change a draft: check permission, lock, apply, record, announce."""

import json
import uuid
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from pipelines.actors import Actor, name_of, require
from pipelines.announcements import Event, announce, pipeline_group, tell_watchers
from pipelines.calls.usage import draft_steps_calling
from pipelines.drafts.cache import graphs
from pipelines.drafts.draft import Draft, PipelineId, locked_draft
from pipelines.drafts.messages import applied_message
from pipelines.drafts.rows import copy_heading, store_change
from pipelines.errors import ConflictError
from pipelines.graph import (
    Graph,
    InvalidInputError,
    ReferenceKind,
    apply_ops,
    ops_between,
    verdict_of,
)
from pipelines.graph.digest import add_digests
from pipelines.models import DraftStep, Edit, Pipeline
from pipelines.plain_sql import insert_rows, select_row, update_row

EDIT_PERMISSION = "pipelines.change_pipeline"
LONGEST_EDIT_ID = 128
CHANGED_BY_AN_EDIT = [
    "name",
    "description",
    "format",
    "inputs",
    "revision",
    "stamp",
    "saved_revision",
    "unsaved_digest",
    "state",
    "step_count",
    "updated_at",
]

EditId = str | int


def apply_edit(
    actor: Actor, pipeline_id: PipelineId, ops: Any, edit_id: EditId | None = None
) -> Event:
    """Applies all the ops or none, and returns the `applied` message.

    An `edit_id` that has been applied before is acknowledged again and changes nothing.
    """
    require(actor, EDIT_PERMISSION)
    with locked_draft(pipeline_id) as draft:
        return acknowledge_again(draft, edit_id) or _apply(actor, draft, ops, edit_id)


def replace_graph(
    actor: Actor,
    pipeline_id: PipelineId,
    graph: Graph,
    *,
    edit_id: EditId | None = None,
    expected_revision: int | None = None,
) -> Event:
    """Turns the draft into `graph` as one ordinary edit, which may bring a cycle to repair."""
    require(actor, EDIT_PERMISSION)
    with locked_draft(pipeline_id) as draft:
        if repeat := acknowledge_again(draft, edit_id):
            return repeat
        require_revision(draft.pipeline, expected_revision)
        ops = ops_between(draft.graph, graph)
        return _apply(actor, draft, ops, edit_id, allow_cycles=graph.has_cycles())


def require_revision(pipeline: Pipeline, expected: int | None) -> None:
    if expected not in (None, pipeline.revision):
        raise ConflictError(
            f"The draft has changed: it is at revision {pipeline.revision}, not {expected}.",
            revision=pipeline.revision,
        )


def recheck_drafts_using(kind: ReferenceKind, record_id: str) -> None:
    """A new or changed record may be what a draft was missing, or may now lack a secret."""
    _recheck_drafts_with(DraftStep.objects.filter(**{f"{kind}_id": record_id}))


def recheck_drafts_calling(pipeline_id: PipelineId) -> None:
    """For a pipeline that has come, gone or been saved. It waits for that one's lock to go."""
    steps = draft_steps_calling(pipeline_id)
    transaction.on_commit(lambda: _recheck_drafts_with(steps), robust=True)


def _recheck_drafts_with(steps: QuerySet[DraftStep]) -> None:
    users = Pipeline.objects.filter(pk__in=steps.values("pipeline"))
    for pipeline_id in users.order_by("pk").values_list("pk", flat=True):
        try:
            with locked_draft(pipeline_id) as draft:
                verdict = verdict_of(draft.assess())
                draft.pipeline.save(update_fields=["state"])
                news = {"type": "verdict", "revision": draft.pipeline.revision, "verdict": verdict}
                tell_watchers(pipeline_id, news)
        except Pipeline.DoesNotExist:
            continue


def check_edit_id(edit_id: Any) -> EditId:
    is_text = isinstance(edit_id, str) and edit_id.isprintable()
    if (is_text or type(edit_id) is int) and 0 < len(str(edit_id)) <= LONGEST_EDIT_ID:
        return edit_id  # type: ignore[no-any-return]
    problem = f"must be text of 1 to {LONGEST_EDIT_ID} characters, or a whole number"
    raise InvalidInputError(problem, "id")


def acknowledge_again(draft: Draft, edit_id: EditId | None) -> Event | None:
    """The `applied` message of an edit that has been applied before."""
    if edit_id is None:
        return None
    key = json.dumps(check_edit_id(edit_id))
    edit = select_row(Edit, {"pipeline": draft.pipeline.pk, "key": key})
    if edit is None:
        return None
    edit.pipeline = draft.pipeline
    return applied_message(edit, verdict_of(draft.violation()))


def _apply(
    actor: Actor, draft: Draft, ops: Any, edit_id: EditId | None, *, allow_cycles: bool = False
) -> Event:
    pipeline, graph = draft.pipeline, draft.graph
    change = apply_ops(graph, ops, allow_cycles=allow_cycles)
    edit = Edit(
        pipeline=pipeline,
        key=json.dumps(str(uuid.uuid4()) if edit_id is None else edit_id),
        revision=pipeline.revision + 1,
        previous_stamp=pipeline.stamp,
        ops=change.ops,
        author=name_of(actor),
    )
    pipeline.revision, pipeline.stamp = edit.revision, uuid.uuid4()
    # Before any write: if one fails, the row keeps its old stamp and the changed graph is dropped.
    graphs.keep(pipeline, graph)

    copy_heading(pipeline, graph)
    pipeline.updated_at = timezone.now()
    unsaved = add_digests(int(pipeline.unsaved_digest, 16), change.digest)
    pipeline.unsaved_digest = f"{unsaved:x}"
    if pipeline.version and not unsaved:
        pipeline.saved_revision = pipeline.revision
    verdict = verdict_of(draft.assess())
    store_change(pipeline, graph, change)
    insert_rows([edit])
    changes = {name: getattr(pipeline, name) for name in CHANGED_BY_AN_EDIT}
    update_row(Pipeline, {"id": pipeline.pk}, **changes)

    message = applied_message(edit, verdict)
    event = {"type": "applied", "revision": edit.revision, "text": json.dumps(message)}
    announce(pipeline_group(pipeline.pk), event)
    return message
