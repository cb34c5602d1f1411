"""A step returns a StepResult, raises MustWait, or raises CannotRunError."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Self

from pipelines.runs.models import StepRun, WaitingFor


class Feedback(NamedTuple):
    """The columns of a step that come and go together."""

    gate_feedback: str | None = None
    ticket_source: str | None = None
    rejected: str | None = None

    @classmethod
    def held_by(cls, record: StepRun) -> Self:
        """What that step was handed."""
        return cls(record.gate_feedback, record.ticket_source, record.rejected)


@dataclass(frozen=True)
class StepResult:
    passed: bool
    output: str
    #: What went wrong, where the output does not tell.
    error: str = ""
    ticket_source: str | None = None
    #: A person's pass or fail is deliberate in a way that a program's exit status is not.
    by_person: bool = False
    #: After a pass, one of the step's `outcomes` and the values of its `returns`.
    outcome: str | None = None
    data: Mapping[str, Any] | None = None
    #: The work as the person who approved it has changed it.
    edited_work: str | None = None
    #: What it has from its children, to hand on in place of its own.
    feedback: Feedback | None = None

    @property
    def words(self) -> str:
        """As feedback. A step that failed without a word still has a cause to pass on."""
        return self.output if self.output.strip() else self.error


class MustWait(Exception):
    """The step is carried out afresh at `until`, at an answer, or when its children have ended.

    `is_over` is asked under the run's lock, as children may end while the step is still at work.
    """

    def __init__(
        self,
        reason: WaitingFor,
        until: datetime | None,
        question_ids: Sequence[int] = (),
        is_over: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.until = until
        self.question_ids = question_ids
        self.is_over = is_over

    @classmethod
    def for_any_of(cls, waits: Sequence["MustWait"]) -> "MustWait":
        question_ids = [question_id for wait in waits for question_id in wait.question_ids]
        until = min((wait.until for wait in waits if wait.until), default=None)
        return cls(WaitingFor.PERSON if question_ids else waits[0].reason, until, question_ids)
