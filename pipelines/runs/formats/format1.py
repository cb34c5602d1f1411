"""All that a run of format 1 does differently. It is released, so none of this may change."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pipelines.graph import Step
from pipelines.runs.formats.current import Format
from pipelines.runs.models import StepRun
from pipelines.runs.steps.results import StepResult

if TYPE_CHECKING:
    from pipelines.runs.steps.execution import StepExecution


class Format1(Format):
    has_templates = False
    takes_objects = False
    shares_folder = False
    allows_edits = False
    how_to_judge = "Judge the previous output."

    def work_after(self, step: Step, record: StepRun, result: StepResult) -> str:
        return result.output

    def output_of_verdict(self, record: StepRun, result: StepResult) -> str:
        is_approved_as_it_stands = result.by_person and result.passed and not result.output.strip()
        return record.input if is_approved_as_it_stands else result.output

    def added_context(self, execution: StepExecution) -> dict[str, Any]:
        return {}

    def context_for_model(self, execution: StepExecution, *, is_judge: bool) -> dict[str, Any]:
        """Everything, but once: `previous_output` repeats the input or the last output."""
        context = execution.context()
        if outputs := list(context["outputs"].items()):
            context["outputs"] = dict(outputs[:-1])
        elif not is_judge:
            del context["previous_output"]
        return context
