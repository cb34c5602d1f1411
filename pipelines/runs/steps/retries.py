"""Waiting out a rate limit or a passing fault, as a timestamp on the step's record."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils import timezone

from pipelines.agents.calls import TryAgainLater
from pipelines.runs.models import StepRun, WaitingFor
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import MustWait


@contextmanager
def waiting_between_tries(execution: StepExecution, who: str) -> Iterator[None]:
    """Turns a TryAgainLater into a MustWait. `record.call_failures` counts the faults in a row."""
    record = execution.record
    if record.paused_until and record.paused_until > timezone.now():
        raise _pause(record)  # woken early, by someone's answer
    try:
        yield
    except TryAgainLater as wait:
        execution.log(f"{wait.log}{who} must wait: {wait}\n")
        record.paused_until, record.call_failures = wait.until, wait.failures
        raise _pause(record) from wait
    record.call_failures = 0


def _pause(record: StepRun) -> MustWait:
    reason = WaitingFor.RETRY if record.call_failures else WaitingFor.RATE_LIMIT
    return MustWait(reason, record.paused_until)
