"""Cron steps: one poll each time that the run is due."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone

from pipelines.agents.processes import CannotRunError, storable_text
from pipelines.graph import parse_duration
from pipelines.runs.models import WaitingFor
from pipelines.runs.steps.agents import ask_agent
from pipelines.runs.steps.attempt import Attempt
from pipelines.runs.steps.councils import convene
from pipelines.runs.steps.outcomes import MustWait, Verdict
from pipelines.runs.steps.scripts import describe_failure, run_step_script

DEFAULT_INTERVAL = timedelta(seconds=60)
DEFAULT_TIMEOUT = "24h"
HOW_TO_SIGNAL = """\
You are asked again and again until something has happened. End your answer with one JSON object:
{"cron_status": "pass", "fail", "wait" (ask again later) or "abort", "reason": "why"}"""

_KEY = re.compile(r'"cron_status"\s*:')
# Bounds on the search, as the output is whatever a program chose to write.
_MOST_TRIES = 20
_LONGEST_SIGNAL = 64 * 1024


class Signal(NamedTuple):
    status: str
    reason: str = ""


def poll(attempt: Attempt) -> Verdict:
    record, timeout = attempt.record, attempt.text("timeout") or DEFAULT_TIMEOUT
    assert record.started_at
    deadline = record.started_at + parse_duration(timeout)
    if timezone.now() >= deadline:
        problem = f"It timed out after {timeout}, with no pass or fail."
        raise CannotRunError(f"{problem} Last poll: {record.cause}" if record.cause else problem)
    try:
        verdict, signal = _ask(replace(attempt, deadline=deadline))
    except MustWait as wait:
        wait.until = min(wait.until or deadline, deadline)
        raise

    record.polls += 1
    record.output, record.error = verdict.output, verdict.error
    match signal:
        case Signal("pass"):
            return Verdict(True, verdict.output)
        case Signal("fail", reason):
            return Verdict(False, verdict.output, attempt.blame(reason))
        case Signal("abort", reason):
            raise CannotRunError(f"It was aborted: {reason}" if reason else "It was aborted.")
    record.answers = []
    next_poll = timezone.now() + (attempt.duration("interval") or DEFAULT_INTERVAL)
    raise MustWait(WaitingFor.TIMER, min(next_poll, deadline))


def _ask(attempt: Attempt) -> tuple[Verdict, Signal | None]:
    step = attempt.step
    if step.lambda_id:
        result = run_step_script(attempt)
        signal = None if result.problem else read_signal(result.stdout)
        return Verdict(result.ok, result.stdout, describe_failure(attempt, result)), signal
    verdict = (ask_agent if step.role_id else convene)(attempt, HOW_TO_SIGNAL)
    signal = read_signal(verdict.output)
    if signal is None and verdict.by_person:  # nobody should have to type JSON
        signal = Signal("pass" if verdict.passed else "fail")
    return verdict, signal


def read_signal(output: str) -> Signal | None:
    """The last JSON object with a `cron_status`, wherever in the output it stands."""
    for key in reversed(list(_KEY.finditer(output))[-_MOST_TRIES:]):
        start = key.start()
        for _ in range(_MOST_TRIES):
            if (start := output.rfind("{", 0, start)) < 0:
                break
            with suppress(ValueError, RecursionError, KeyError):
                found, length = json.JSONDecoder().raw_decode(
                    output[start : start + _LONGEST_SIGNAL]
                )
                if start + length > key.start():
                    status, reason = str(found["cron_status"]), str(found.get("reason") or "")
                    return Signal(status.strip().lower(), storable_text(reason))
    return None
