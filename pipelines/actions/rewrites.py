"""Edits whose ops the server works out, since they must read templates."""

from collections.abc import Callable

from pipelines.actions.edits import EDIT_PERMISSION, EditId, acknowledge_again, replace_graph
from pipelines.actors import Actor, require
from pipelines.announcements import Event
from pipelines.drafts.draft import PipelineId, locked_draft
from pipelines.errors import ConflictError
from pipelines.graph import LATEST_FORMAT, Graph
from pipelines.graph.renaming import renamed
from pipelines.graph.upgrade import upgraded


def rename_step(
    actor: Actor, pipeline_id: PipelineId, step_id: str, new_id: str, edit_id: EditId | None = None
) -> Event:
    """Changes a step's id, in its edges, in templates and in `revise` too, as one edit."""
    return _rewrite(actor, pipeline_id, lambda graph: renamed(graph, step_id, new_id), edit_id)


def upgrade_pipeline(actor: Actor, pipeline_id: PipelineId, edit_id: EditId | None = None) -> Event:
    """Takes the draft to the latest format, as one edit. Saved versions keep theirs."""

    def upgrade(graph: Graph) -> Graph:
        if graph.format == LATEST_FORMAT:
            raise ConflictError(f"'{graph.name}' is in format {LATEST_FORMAT} already.")
        return upgraded(graph)

    return _rewrite(actor, pipeline_id, upgrade, edit_id)


def _rewrite(
    actor: Actor, pipeline_id: PipelineId, change: Callable[[Graph], Graph], edit_id: EditId | None
) -> Event:
    require(actor, EDIT_PERMISSION)
    with locked_draft(pipeline_id) as draft:
        return acknowledge_again(draft, edit_id) or replace_graph(
            actor, pipeline_id, change(draft.graph), edit_id=edit_id
        )
