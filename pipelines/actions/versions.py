"""Saving a draft as a version, and going back to one."""

from django.utils import timezone

from pipelines.actions.edits import (
    EDIT_PERMISSION,
    EditId,
    recheck_drafts_calling,
    replace_graph,
    require_revision,
)
from pipelines.actors import Actor, name_of, require
from pipelines.announcements import Event, tell_watchers
from pipelines.calls.versions import find_versions
from pipelines.drafts.draft import Draft, PipelineId, first_violation, locked_draft
from pipelines.graph import InvalidPipelineError
from pipelines.graph.calls import calls_in
from pipelines.models import Pipeline, Version, VersionCall, VersionReference


def save_version(
    actor: Actor, pipeline_id: PipelineId, note: str = "", expected_revision: int | None = None
) -> Version:
    """Raises InvalidPipelineError, having written nothing, when the draft breaks a rule."""
    require(actor, EDIT_PERMISSION)
    with locked_draft(pipeline_id) as draft:
        require_revision(draft.pipeline, expected_revision)
        return write_version(actor, draft, note)


def write_version(
    actor: Actor, draft: Draft, note: str = "", *, secrets_can_wait: bool = False
) -> Version:
    """For actions that hold the draft's lock and have checked permission."""
    pipeline, graph = draft.pipeline, draft.graph
    called = find_versions((call.key for call in calls_in(graph).values()), lock=True).values()
    if violation := first_violation(graph, pipeline.pk, secrets_can_wait=secrets_can_wait):
        raise InvalidPipelineError(violation)
    version = pipeline.versions.create(
        number=(pipeline.version or 0) + 1,
        revision=pipeline.revision,
        document=graph.to_document(),
        note=note,
        author=name_of(actor),
    )
    VersionReference.objects.bulk_create(
        VersionReference(version=version, **{VersionReference.COLUMN_OF_KIND[kind]: record_id})
        for kind, ids in graph.references().items()
        for record_id in ids
    )
    VersionCall.objects.bulk_create(VersionCall(version=version, called=each) for each in called)
    pipeline.version, pipeline.saved_revision = version.number, pipeline.revision
    pipeline.unsaved_digest = "0"
    pipeline.state, pipeline.updated_at = Pipeline.State.SAVED, timezone.now()
    if secrets_can_wait:
        draft.assess()  # the draft goes on asking for them
    pipeline.save()
    news = {"type": "saved", "version": version.number, "revision": version.revision}
    tell_watchers(pipeline.pk, news)
    recheck_drafts_calling(pipeline.pk)
    return version


def restore_version(actor: Actor, version: Version, edit_id: EditId | None = None) -> Event:
    """Makes the draft's steps and edges those of the version. The pipeline keeps its name."""
    require(actor, EDIT_PERMISSION)
    graph = version.load_graph()
    with locked_draft(version.pipeline_id) as draft:
        graph.name, graph.description = draft.graph.name, draft.graph.description
        return replace_graph(actor, version.pipeline_id, graph, edit_id=edit_id)
