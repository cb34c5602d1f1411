"""Cron steps: one poll each time that the run is due."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from django.utils import timezone

from pipelines.agents.adapters.outcomes import KEYS, ReportError, read_closing_line, read_report
from pipelines.agents.adapters.prompts import how_to_choose
from pipelines.agents.processes import CannotRunError
from pipelines.graph import Step, parse_duration
from pipelines.runs.models import StepRun, WaitingFor
from pipelines.runs.steps.agents import ask_agent
from pipelines.runs.steps.councils import convene
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import MustWait, StepResult
from pipelines.runs.steps.scripts import describe_failure, run_step_script
from pipelines.text import storable_text

DEFAULT_INTERVAL = timedelta(seconds=60)
DEFAULT_TIMEOUT = "24h"
HOW_TO_SIGNAL = """\
You are asked again and again until something has happened. End your answer with one JSON object:
{"cron_status": "pass", "fail", "wait" (ask again later) or "abort", "reason": "why"}"""
MISFIT = "The last pass did not fit: "

_KEY = re.compile(r'"cron_status"\s*:')
# Bounds on the search, as the output is whatever a program chose to write.
_MOST_TRIES = 20
_LONGEST_SIGNAL = 64 * 1024


class Signal(NamedTuple):
    status: str
    reason: str = ""


def poll(execution: StepExecution) -> StepResult:
    record, timeout = execution.record, execution.text("timeout") or DEFAULT_TIMEOUT
    assert record.started_at
    deadline = record.started_at + parse_duration(timeout)
    if timezone.now() >= deadline:
        problem = f"It timed out after {timeout}, with no pass or fail."
        raise CannotRunError(f"{problem} Last poll: {record.cause}" if record.cause else problem)
    try:
        result, signal = _ask(replace(execution, deadline=deadline))
    except MustWait as wait:
        wait.until = min(wait.until or deadline, deadline)
        raise

    interval = execution.duration("interval") or DEFAULT_INTERVAL
    is_last_chance = _has_misfitted(record) or result.by_person or execution.step.lambda_id
    record.polls += 1
    record.output, record.error = result.output, result.error
    match signal:
        case Signal("pass"):
            try:
                return _passing(execution.step, result)
            except ReportError as error:
                record.error, interval = execution.blame(f"{MISFIT}{error}."), timedelta(0)
                if is_last_chance:
                    return StepResult(False, result.output, record.error)
        case Signal("fail", reason):
            return StepResult(False, result.output, execution.blame(reason))
        case Signal("abort", reason):
            raise CannotRunError(f"It was aborted: {reason}" if reason else "It was aborted.")
    record.answers = []
    raise MustWait(WaitingFor.TIMER, min(timezone.now() + interval, deadline))


def _has_misfitted(record: StepRun) -> bool:
    """Whether the last poll's pass lacked its outcome or data. An agent is asked once more."""
    return record.cause.startswith(MISFIT)


def _passing(step: Step, result: StepResult) -> StepResult:
    """The outcome and data are in the signal, on a closing line or in a person's answer."""
    report = _find_signal(result.output) or {}
    if result.by_person and result.passed:
        report = {"outcome": result.outcome, "data": result.data}
    if KEYS & report.keys():
        output, (outcome, data) = result.output, read_report(report, step.outcomes, step.returns)
    else:
        output, outcome, data = read_closing_line(result.output, step.outcomes, step.returns)
    return StepResult(True, output, outcome=outcome, data=data)


def _ask(execution: StepExecution) -> tuple[StepResult, Signal | None]:
    step = execution.step
    if step.lambda_id:
        process = run_step_script(execution)
        signal = None if process.problem else read_signal(process.stdout)
        return StepResult(process.ok, process.stdout, describe_failure(execution, process)), signal
    result = (ask_agent if step.role_id else convene)(
        execution, *_instructions(step, execution.record)
    )
    signal = read_signal(result.output)
    if result.error and signal and signal.status == "pass":
        return result, None  # the answer was cut off, or the agent failed after it
    if signal is None and result.by_person:  # nobody should have to type JSON
        signal = Signal("pass" if result.passed else "fail")
    return result, signal


def _instructions(step: Step, record: StepRun) -> list[str]:
    if not (step.outcomes or step.returns):
        return [HOW_TO_SIGNAL]
    keys = how_to_choose(step.outcomes, step.returns).rpartition("\n")[2]
    more = f'With "pass", that same object also has these keys: {keys}'
    return [HOW_TO_SIGNAL, more, record.cause if _has_misfitted(record) else ""]


def read_signal(output: str) -> Signal | None:
    if (found := _find_signal(output)) is None:
        return None
    status, reason = str(found["cron_status"]), str(found.get("reason") or "")
    return Signal(status.strip().lower(), storable_text(reason))


def _find_signal(output: str) -> dict[str, Any] | None:
    """The last JSON object with a `cron_status`, wherever in the output it stands."""
    for key in reversed(list(_KEY.finditer(output))[-_MOST_TRIES:]):
        start = key.start()
        for _ in range(_MOST_TRIES):
            if (start := output.rfind("{", 0, start)) < 0:
                break
            with suppress(ValueError, RecursionError):
                found, length = json.JSONDecoder().raw_decode(
                    output[start : start + _LONGEST_SIGNAL]
                )
                if start + length > key.start() and "cron_status" in found:
                    return dict(found)
    return None
