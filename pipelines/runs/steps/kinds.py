"""Carries a step out with the function that its type declares."""

from dataclasses import replace
from pkgutil import resolve_name

from django.core.exceptions import ObjectDoesNotExist

from pipelines.agents.models import MODEL_OF_KIND
from pipelines.agents.processes import CannotRunError
from pipelines.graph import STEP_TYPES, InvalidInputError, Step
from pipelines.graph.templates import TemplateError
from pipelines.runs.inputs import check_pass
from pipelines.runs.lanes import Lane
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import StepResult


def carry_out(execution: StepExecution) -> StepResult:
    step_type = execution.step.step_type
    declared = STEP_TYPES.get(step_type)
    if declared is None:
        raise CannotRunError(f"Its type, '{step_type}', is not installed here.")
    run = resolve_name(declared.run) if isinstance(declared.run, str) else declared.run
    try:
        result = run(execution)
    except TemplateError as error:
        raise CannotRunError(f"A template could not be filled in: {error}") from error
    except ObjectDoesNotExist as error:
        # A version keeps what it names from being deleted, but a draft that is being run does not.
        raise CannotRunError(missing_reference(execution.step) or str(error)) from error
    if not isinstance(result, StepResult):
        raise CannotRunError(f"Its type, '{step_type}', returned no StepResult.")
    if result.passed not in declared.outcomes:  # routes and guarantees rely on the declaration
        raise CannotRunError(
            f"It ended with passed={result.passed!r}, which its type, '{step_type}', rules out."
        )
    return _fitted(execution.step, result)


def _fitted(step: Step, result: StepResult) -> StepResult:
    """Routes and templates rely on a pass having the outcome and the data that were declared."""
    if not result.passed:
        return replace(result, outcome=None, data=None)
    try:
        check_pass(step.outcomes, step.returns, result.outcome, result.data)
    except InvalidInputError as error:
        raise CannotRunError(f"It passed with a result that does not fit it: {error}") from error
    return result


def missing_reference(step: Step) -> str | None:
    for kind, record_id in step.references():
        if not MODEL_OF_KIND[kind]._default_manager.filter(pk=record_id).exists():
            return f"There is no {kind} '{record_id}'."
    return None


def end_as_passed(execution: StepExecution) -> StepResult:
    return StepResult(True, execution.record.input)


def end_as_failed(execution: StepExecution) -> StepResult:
    record = execution.record
    # With no reason of its own, it gives that of the step which led here.
    causes = (
        Lane.of(record).steps().filter(number__lt=record.number).values_list("error", flat=True)
    )
    reason = execution.text("failure_reason")
    return StepResult(False, reason or record.input, reason or causes.last() or "")
