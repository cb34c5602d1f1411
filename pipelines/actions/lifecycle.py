"""Creating, copying and deleting whole pipelines."""

from uuid import UUID, uuid4

from django.db import transaction

from pipelines.actions.edits import recheck_drafts_calling
from pipelines.actions.versions import write_version
from pipelines.actors import Actor, require
from pipelines.announcements import announce, pipeline_group
from pipelines.calls.usage import require_not_called
from pipelines.drafts.cache import graphs
from pipelines.drafts.draft import Draft, PipelineId, first_violation, lock_pipeline, read_draft
from pipelines.drafts.rows import copy_heading, store_graph
from pipelines.graph import MAX_NAME_LENGTH, Graph, InvalidPipelineError, apply_ops
from pipelines.models import Pipeline, Tag

ADD_PERMISSION = "pipelines.add_pipeline"
DELETE_PERMISSION = "pipelines.delete_pipeline"
COPY_SUFFIX = " (copy)"


def create_pipeline(
    actor: Actor, graph: Graph, *, as_draft: bool = False, pipeline_id: UUID | None = None
) -> Draft:
    """Stores the graph as a draft and as version 1, or writes nothing if it breaks a rule.

    With `as_draft` the rules may fail, and no version is made.
    """
    require(actor, ADD_PERMISSION)
    draft = Draft(copy_heading(Pipeline(id=pipeline_id or uuid4()), graph), graph)
    violation = draft.assess()
    if violation and not as_draft:
        raise InvalidPipelineError(violation)
    with transaction.atomic():
        draft.pipeline.save(force_insert=True)
        store_graph(draft.pipeline, graph)
        if not as_draft:
            write_version(actor, draft)
    return draft


def import_pipeline(actor: Actor, graph: Graph) -> Draft:
    """A file that breaks a rule becomes a draft to repair; a valid one is ready to run."""
    return create_pipeline(actor, graph, as_draft=first_violation(graph) is not None)


def duplicate_pipeline(actor: Actor, pipeline_id: PipelineId, name: str | None = None) -> Draft:
    original = read_draft(pipeline_id)
    graph = original.graph
    name = name or graph.name[: MAX_NAME_LENGTH - len(COPY_SUFFIX)] + COPY_SUFFIX
    apply_ops(graph, [{"op": "update_pipeline", "changes": {"name": name}}])
    with transaction.atomic():
        copy = create_pipeline(actor, graph, as_draft=True)
        tags = original.pipeline.tags.all()
        Tag.objects.bulk_create(Tag(pipeline=copy.pipeline, name=tag.name) for tag in tags)
    return copy


@transaction.atomic
def delete_pipeline(actor: Actor, pipeline_id: PipelineId) -> None:
    """Destroys it at once, with its versions, runs and triggers. It does not go to the trash."""
    require(actor, DELETE_PERMISSION)
    pipeline = lock_pipeline(pipeline_id)
    require_not_called(pipeline)
    close_draft(pipeline)
    pipeline.delete()


def close_draft(pipeline: Pipeline) -> None:
    """Tells open canvases and calling drafts that it is gone, and frees its cached graph."""
    recheck_drafts_calling(pipeline.pk)
    announce(pipeline_group(pipeline.pk), {"type": "deleted"})
    graphs.forget(pipeline.pk)
