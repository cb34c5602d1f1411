"""Moving selected steps into a new pipeline."""

from collections.abc import Collection
from dataclasses import replace
from uuid import UUID, uuid4

from pipelines.actions.edits import EDIT_PERMISSION, EditId, acknowledge_again, apply_edit
from pipelines.actions.lifecycle import ADD_PERMISSION, create_pipeline
from pipelines.actors import Actor, require
from pipelines.agents.models import Lambda
from pipelines.announcements import Event
from pipelines.drafts.draft import Draft, PipelineId, first_violation, locked_draft, read_draft
from pipelines.graph import Graph
from pipelines.graph.calls import VersionKey
from pipelines.graph.extraction import CannotExtractError, Extraction, plan_extraction


def extract_steps(
    actor: Actor,
    pipeline_id: PipelineId,
    step_ids: Collection[str],
    name: str,
    edit_id: EditId | None = None,
) -> Event:
    """Saves the steps as a new pipeline and calls it in their place, in one edit. All or none."""
    require(actor, EDIT_PERMISSION)
    require(actor, ADD_PERMISSION)
    with locked_draft(pipeline_id) as draft:
        if repeat := acknowledge_again(draft, edit_id):
            return repeat
        new_id, was_valid = uuid4(), draft.violation() is None
        plan = _plan(draft, step_ids, name, new_id)
        create_pipeline(actor, plan.child, pipeline_id=new_id)
        applied = apply_edit(actor, pipeline_id, plan.ops, edit_id)
        if was_valid and (violation := applied["verdict"]["violation"]):  # nested too deep, say
            problem = f"This pipeline would no longer be valid: {violation['message']}"
            raise CannotExtractError(problem)
        return applied


def preview_extraction(pipeline_id: PipelineId, step_ids: Collection[str]) -> Extraction:
    """What `extract_steps` would do. Raises CannotExtractError, and stores nothing."""
    draft = read_draft(pipeline_id)
    plan = _plan(draft, step_ids, "Call", uuid4())
    return replace(plan, warnings=plan.warnings + _script_warnings(draft.graph, plan.child))


def _plan(draft: Draft, step_ids: Collection[str], name: str, new_id: UUID) -> Extraction:
    plan = plan_extraction(draft.graph, step_ids, name, VersionKey(str(new_id), 1))
    if violation := first_violation(plan.child):
        raise CannotExtractError(f"The new pipeline could not be saved: {violation.message}")
    return plan


def _script_warnings(graph: Graph, child: Graph) -> list[str]:
    """A script is handed every earlier result, and only its text hints at which it reads."""
    steps = [step for step in graph.ordered_steps() if step.lambda_id]
    scripts = Lambda.objects.in_bulk({step.lambda_id for step in steps})
    warnings = []
    for step in steps:
        body = scripts[step.lambda_id].body if step.lambda_id in scripts else ""
        if "outputs" in body or "steps" in body:
            is_inside = step.id in child.steps
            if is_inside or any(each in body for each in child.steps if each in graph.steps):
                warnings.append(
                    f"The script of '{step.name}' may read other steps' results. It will no longer "
                    f"get those of the steps that {'stay behind' if is_inside else 'are moved'}."
                )
    return warnings
