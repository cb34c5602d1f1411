from collections.abc import Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError

from pipelines.errors import ConflictError

MOST_IN_A_SUMMARY = 5


class TransitionError(ConflictError):
    """The event did not happen, and nothing was written."""


class IllegalTransitionError(TransitionError):
    """The table has no such event for the task's status."""


class GuardError(TransitionError):
    """The table allows the event, but one of its conditions does not hold."""


class StaleTaskError(TransitionError):
    """The task has moved on since the caller looked at it."""


class RowProblem(NamedTuple):
    row: int
    field: str
    message: str

    def __str__(self) -> str:
        return f"Row {self.row}{self.field and ', '}{self.field}: {self.message}"


class InvalidRowsError(ValidationError):
    """Why a batch of tasks was refused as a whole."""

    def __init__(self, problems: Sequence[RowProblem], cycle: Sequence[str] = ()) -> None:
        self.problems = sorted(problems, key=lambda problem: problem.row)
        self.cycle = list(cycle)
        super().__init__([str(problem) for problem in self.problems])

    def summary(self) -> str:
        more = len(self.problems) - MOST_IN_A_SUMMARY
        listed = " ".join(map(str, self.problems[:MOST_IN_A_SUMMARY]))
        return f"No task was added. {listed}" + (f" And {more} more." if more > 0 else "")
