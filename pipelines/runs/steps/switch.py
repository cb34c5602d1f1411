"""Switch steps, which choose an outcome and call nobody."""

from pipelines.agents.processes import CannotRunError
from pipelines.graph.templates import TemplateError, evaluate
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import StepResult


def choose(execution: StepExecution) -> StepResult:
    variables = execution.variables()
    for case in execution.step.config.get("cases") or ():
        outcome = case["outcome"]
        try:
            if "if" not in case or evaluate(case["if"], variables):
                return StepResult(True, outcome, outcome=outcome)
        except TemplateError as error:
            raise CannotRunError(f"The condition of '{outcome}' failed: {error}") from error
    return StepResult(False, "", execution.blame("None of its conditions is true."))
