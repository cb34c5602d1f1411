"""What a socket needs to bring its client up to date."""

import json
from typing import Any

from pipelines.announcements import Event
from pipelines.drafts.cache import edits_after
from pipelines.drafts.draft import PipelineId, locked_draft
from pipelines.graph import verdict_of
from pipelines.models import Edit, Pipeline
from pipelines.plain_sql import select_row


def snapshot(pipeline_id: PipelineId) -> Event:
    with locked_draft(pipeline_id) as draft:
        return {
            "type": "snapshot",
            "revision": draft.pipeline.revision,
            "pipeline": draft.to_document(),
            "verdict": verdict_of(draft.violation()),
        }


def stored_revision(pipeline_id: PipelineId) -> int:
    if pipeline := select_row(Pipeline, {"id": pipeline_id, "trashed_at": None}):
        return pipeline.revision
    raise Pipeline.DoesNotExist


def edits_since(pipeline_id: PipelineId, revision: int) -> list[Event] | None:
    """The `applied` messages after `revision`, each with the present verdict.

    None when the log cannot bridge the gap, and a snapshot must.
    """
    with locked_draft(pipeline_id) as draft:
        if (edits := edits_after(draft.pipeline, revision)) is None:
            return None
        verdict = verdict_of(draft.violation())
    return [applied_message(edit, verdict) for edit in edits]


def applied_message(edit: Edit, verdict: dict[str, Any]) -> Event:
    return {
        "type": "applied",
        "id": json.loads(edit.key),
        "revision": edit.revision,
        "saved_revision": edit.pipeline.saved_revision,
        "ops": edit.ops,
        "verdict": verdict,
        "author": edit.author,
    }
