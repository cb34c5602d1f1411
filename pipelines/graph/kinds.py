"""The closed vocabularies of a pipeline."""

from enum import StrEnum
from functools import cached_property


class StepType(StrEnum):
    """Constants for these seven types. `STEP_TYPES` has every type, and a new one needs none."""

    AGENT = "agent"
    GATE = "gate"
    COUNCIL = "council"
    CRON = "cron"
    LAMBDA = "lambda"
    TERMINAL = "terminal"
    TERMINAL_FAIL = "terminal_fail"

    @property
    def is_terminal(self) -> bool:
        return self in (StepType.TERMINAL, StepType.TERMINAL_FAIL)


#: The names of the two step types between which branches run side by side.
FORK = "fork"
JOIN = "join"


class Condition(StrEnum):
    ALWAYS = "always"
    ON_PASS = "on_pass"
    ON_FAIL = "on_fail"
    ON_REVIEW_PASS = "on_review_pass"
    ON_REVIEW_FAIL = "on_review_fail"

    def matches(self, passed: bool) -> bool:
        """Whether an edge with this condition applies after its source ended that way."""
        if self is Condition.ALWAYS:
            return True
        return passed == (self in (Condition.ON_PASS, Condition.ON_REVIEW_PASS))


class ReferenceKind(StrEnum):
    AGENT = "agent"
    ROLE = "role"
    COUNCIL = "council"
    LAMBDA = "lambda"
    CONNECTION = "connection"

    @cached_property
    def field(self) -> str:
        """The field of a step that holds a reference of this kind."""
        return f"{self}_id"
