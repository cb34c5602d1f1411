from datetime import timedelta

from pipelines.agents.adapters.outcomes import ReportError, read_closing_line
from pipelines.agents.models import Lambda
from pipelines.agents.processes import ProcessResult, run_script
from pipelines.agents.processes.scripts import as_json
from pipelines.agents.secrets import reveal_variables
from pipelines.plain_sql import select_row
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import StepResult
from pipelines.runs.steps.sent import abridged

DEFAULT_TIMEOUT = timedelta(minutes=5)


def run_lambda(execution: StepExecution) -> StepResult:
    result = run_step_script(execution)
    if not result.ok:
        return StepResult(False, result.stdout, describe_failure(execution, result))
    step = execution.step
    try:
        output, outcome, data = read_closing_line(result.stdout, step.outcomes, step.returns)
    except ReportError as error:
        return StepResult(
            False, result.stdout, execution.blame(f"The script's result does not fit: {error}.")
        )
    return StepResult(True, output, outcome=outcome, data=data)


def run_step_script(execution: StepExecution) -> ProcessResult:
    script = select_row(Lambda, {"id": execution.step.lambda_id})
    if script is None:
        raise Lambda.DoesNotExist
    context = execution.context()
    execution.note_sent(as_json(abridged(context)))
    result = run_script(
        script.body,
        script.interpreter,
        context,
        cwd=execution.folder,
        supervision=execution.supervision(DEFAULT_TIMEOUT),
        secrets=reveal_variables(script.secrets),
        override=execution.text("interpreter_override"),
    )
    execution.record.log = result.stderr
    return result


def describe_failure(execution: StepExecution, result: ProcessResult) -> str:
    return execution.blame(result.failure and f"The script {result.failure}.")
