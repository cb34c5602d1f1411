"""How a run of the current format hands its work from step to step."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pipelines.graph import Step
from pipelines.runs.models import StepRun
from pipelines.runs.steps.results import StepResult

if TYPE_CHECKING:
    from pipelines.runs.steps.execution import StepExecution


class Format:
    has_templates = True
    #: Whether its input may be an object.
    takes_objects = True
    #: Whether the programs of a run that has no checkout share a folder.
    shares_folder = True
    #: Whether a person may change the work while approving it.
    allows_edits = True
    how_to_judge = "Judge the work."

    def work_after(self, step: Step, record: StepRun, result: StepResult) -> str:
        if result.edited_work is not None:
            return result.edited_work
        if result.passed and step.replaces_work and result.output.strip():
            return result.output
        return record.input

    def output_of_verdict(self, record: StepRun, result: StepResult) -> str:
        return result.output

    def added_context(self, execution: StepExecution) -> dict[str, Any]:
        """What a program gets beside the keys that every format has."""
        return {**execution.variables(), "steps": execution.history.recent.by_step}

    def context_for_model(self, execution: StepExecution, *, is_judge: bool) -> dict[str, Any]:
        """What is attached to its prompt. This never grows with the run's length."""
        values, used = execution.variables(), execution.variables_used()
        unasked = ("feedback", "rejected") if execution.record.is_revising else ("feedback",)
        names = [name for name in unasked if name not in used]
        is_untouched = values["work"] == execution.run.input
        if is_judge:
            names[:0] = ["work"] if used or is_untouched else ["input", "work"]
        elif not used:
            names[:0] = ["input"] if is_untouched else ["input", "work"]
        return {
            **{
                key: value for key, value in execution.run.context.items() if key != "gate_feedback"
            },
            **{name: values[name] for name in names},
            "metadata": execution.step.config.get("metadata"),
        }
