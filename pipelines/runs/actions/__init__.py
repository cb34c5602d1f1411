"""The one way to start, repeat, hurry and cancel runs, and to answer what is in the inbox."""

from pipelines.runs.actions.answering import answer_question
from pipelines.runs.actions.cancelling import cancel_run
from pipelines.runs.actions.hurrying import hurry_run, next_timer, steps_on_a_timer
from pipelines.runs.actions.starting import (
    MAX_KEY_LENGTH,
    inputs_of,
    rerun_from,
    start_run,
    start_trial,
)

__all__ = [
    "MAX_KEY_LENGTH",
    "answer_question",
    "cancel_run",
    "hurry_run",
    "inputs_of",
    "next_timer",
    "rerun_from",
    "start_run",
    "start_trial",
    "steps_on_a_timer",
]
