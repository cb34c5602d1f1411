from datetime import timedelta

from pipelines.agents.models import Lambda
from pipelines.agents.processes import ProcessResult, run_script
from pipelines.plain_sql import select_row
from pipelines.runs.steps.attempt import Attempt
from pipelines.runs.steps.outcomes import Verdict

DEFAULT_TIMEOUT = timedelta(minutes=5)


def run_lambda(attempt: Attempt) -> Verdict:
    result = run_step_script(attempt)
    return Verdict(result.ok, result.stdout, describe_failure(attempt, result))


def run_step_script(attempt: Attempt) -> ProcessResult:
    script = select_row(Lambda, {"id": attempt.step.lambda_id})
    assert script is not None  # the version keeps it from deletion
    result = run_script(
        script.body,
        attempt.text("interpreter_override") or script.interpreter,
        attempt.context(),
        cwd=attempt.folder,
        supervision=attempt.supervision(DEFAULT_TIMEOUT),
    )
    attempt.record.log = result.stderr
    return result


def describe_failure(attempt: Attempt, result: ProcessResult) -> str:
    return attempt.blame(result.failure and f"The script {result.failure}.")
