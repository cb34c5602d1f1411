"""A step returns a StepResult, raises MustWait, or raises CannotRunError."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pipelines.runs.models import WaitingFor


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

    @property
    def words(self) -> str:
        """As feedback. A step that failed without a word still has a cause to pass on."""
        return self.output if self.output.strip() else self.error


class MustWait(Exception):
    """The step is carried out afresh at `until`, or when one of the questions is answered."""

    def __init__(
        self, reason: WaitingFor, until: datetime | None, question_ids: Sequence[int] = ()
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.until = until
        self.question_ids = question_ids

    @classmethod
    def for_any_of(cls, waits: Sequence["MustWait"]) -> "MustWait":
        question_ids = [question_id for wait in waits for question_id in wait.question_ids]
        until = min((wait.until for wait in waits if wait.until), default=None)
        return cls(WaitingFor.PERSON if question_ids else waits[0].reason, until, question_ids)
