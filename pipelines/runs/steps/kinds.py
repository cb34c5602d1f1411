from collections.abc import Callable

from pipelines.graph import StepType
from pipelines.runs.steps.agents import ask_agent, judge
from pipelines.runs.steps.attempt import Attempt
from pipelines.runs.steps.councils import convene
from pipelines.runs.steps.cron import poll
from pipelines.runs.steps.outcomes import Verdict
from pipelines.runs.steps.scripts import run_lambda


def carry_out(attempt: Attempt) -> Verdict:
    return _BY_TYPE[attempt.step.step_type](attempt)


def _succeed(attempt: Attempt) -> Verdict:
    return Verdict(True, attempt.record.input)


def _fail(attempt: Attempt) -> Verdict:
    record = attempt.record
    # With no reason of its own, it gives that of the step which led here.
    causes = attempt.run.steps.filter(number=record.number - 1).values_list("error", flat=True)
    reason = attempt.text("failure_reason")
    return Verdict(False, reason or record.input, reason or causes.first() or "")


_BY_TYPE: dict[StepType, Callable[[Attempt], Verdict]] = {
    StepType.AGENT: ask_agent,
    StepType.GATE: judge,
    StepType.COUNCIL: convene,
    StepType.CRON: poll,
    StepType.LAMBDA: run_lambda,
    StepType.TERMINAL: _succeed,
    StepType.TERMINAL_FAIL: _fail,
}
