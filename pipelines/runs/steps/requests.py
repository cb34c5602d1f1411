"""What each kind of agent is given, beside the prompt."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pipelines.agents.adapters import Adapter, AgentRequest, NetworkAdapter
from pipelines.agents.adapters.prompts import write_prompt
from pipelines.agents.processes.scripts import as_json
from pipelines.graph import Edge, Ending, Revise
from pipelines.graph.fields import Field
from pipelines.runs.inbox import MAX_OUTPUTS_SHOWN
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.sent import abridged


def for_adapter(execution: StepExecution, request: AgentRequest, adapter: Adapter) -> AgentRequest:
    if adapter.reads_json:
        context = execution.context()
    else:
        context = execution.format.context_for_model(execution, is_judge=request.wants_verdict)
    request = replace(request, context=context | dict(request.context))
    if execution.deadline:  # a poll may answer "wait", so its outcome is read from its signal
        request = replace(request, outcomes=(), returns={})
    return replace(request, cwd=_folder_for(execution, adapter))


def for_person(execution: StepExecution, request: AgentRequest) -> AgentRequest:
    rejected = {"rejected": execution.record.rejected} if execution.record.is_revising else {}
    return replace(request, context={**execution.basic_context(), **rejected, **request.context})


def text_sent(request: AgentRequest, adapter: Adapter, reported: str = "") -> str:
    """What the adapter reports, unless it has not answered or that repeats long results."""
    context = abridged(request.context)
    if reported and context is request.context:
        return reported
    if adapter.reads_json:
        return as_json({"prompt": request.prompt, "context": context})
    return write_prompt(replace(request, context=context))


def step_names(execution: StepExecution) -> dict[str, str]:
    """Of the steps that a question can mention."""
    steps = execution.graph.steps
    step_ids = [*list(execution.history.recent.outputs)[-MAX_OUTPUTS_SHOWN:], execution.step.id]
    return {step_id: steps[step_id].name for step_id in step_ids if step_id in steps}


def answer_form(execution: StepExecution) -> dict[str, Any]:
    """The fields of a question whose answer is the step's result."""
    step = execution.step
    may_edit = step.declaration.judges and execution.format.allows_edits
    return {
        "outcomes": list(step.outcomes),
        "returns": {name: _declaration_of(field) for name, field in step.returns.items()},
        "work": execution.record.input if may_edit else None,
        "on_reject": _where_a_fail_leads(execution),
    }


def _declaration_of(field: Field) -> dict[str, Any]:
    return {"type": field.type.value, "optional": field.optional}


def _where_a_fail_leads(execution: StepExecution) -> dict[str, Any] | None:
    match execution.move_after(Ending(False, None)):
        case Edge(target_step_id=step_id):
            rounds_left = 0
        case Revise(step=step_id, rounds=rounds):
            rounds_left = rounds - execution.history.rounds_used[execution.step.id]
        case _ if branch := execution.branch:
            step_id, rounds_left = branch.region.join_id, 0  # only the branch ends
        case _:
            return None
    return {
        "step_id": step_id,
        "step_name": execution.graph.steps[step_id].name,
        "goes_back": rounds_left > 0,
        "rounds_left": rounds_left,
    }


def _folder_for(execution: StepExecution, adapter: Adapter) -> Path | None:
    """A checkout comes first, then a folder that the agent names, then the run's."""
    needs_none = isinstance(adapter, NetworkAdapter) or adapter.config.get("cwd")
    return None if needs_none and not execution.run.folder else execution.folder
