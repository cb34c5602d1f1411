"""What can be wrong with a pipeline, or with the input that describes one."""

from dataclasses import dataclass, field
from typing import Any

Document = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Remedy:
    """One obvious fix for a violation or a piece of advice, as the ops of an edit."""

    label: str
    ops: list[Document]

    def to_document(self) -> Document:
        return {"label": self.label, "ops": self.ops}


@dataclass(frozen=True, slots=True)
class Violation:
    rule: str
    number: int | None
    message: str
    step_ids: list[str]
    edge_ids: list[str]
    hint: str
    cycle: list[str] | None = None
    remedy: Remedy | None = None
    #: The steps before the one at fault, on a route that shows the fault.
    route: list[Document] | None = None

    def to_document(self) -> Document:
        return {
            "rule": self.rule,
            "number": self.number,
            "message": self.message,
            "step_ids": self.step_ids,
            "edge_ids": self.edge_ids,
            "hint": self.hint,
            "cycle": self.cycle,
            "remedy": self.remedy.to_document() if self.remedy else None,
            **({} if self.route is None else {"route": self.route}),
        }


@dataclass(frozen=True, slots=True)
class Fault:
    """What a rule found. With the rule's name and number it becomes a violation."""

    message: str
    hint: str
    step_ids: list[str] = field(default_factory=list)
    edge_ids: list[str] = field(default_factory=list)
    cycle: list[str] | None = None
    remedy: Remedy | None = None
    route: list[Document] | None = None


def verdict_of(violation: Violation | None) -> Document:
    if violation is None:
        return {"valid": True, "violation": None}
    return {"valid": False, "violation": violation.to_document()}


class GraphError(Exception):
    """The base of every error of this package. Its text is fit to show to a user."""

    violation: Violation | None = None


class InvalidInputError(GraphError):
    """The input cannot be read as what it should be. `field` is the path to the bad value."""

    def __init__(self, problem: str, field: str = "") -> None:
        super().__init__(f"{field}: {problem}" if field else problem)
        self.problem = problem
        self.field = field


class InvalidPipelineError(GraphError):
    """The pipeline breaks a rule."""

    violation: Violation

    def __init__(self, violation: Violation) -> None:
        super().__init__(violation)
        self.violation = violation

    def __str__(self) -> str:
        return self.violation.message


class CycleError(InvalidPipelineError):
    """An edge would close a cycle."""

    @property
    def cycle(self) -> list[str]:
        """The step ids along the cycle, with the first repeated last."""
        return self.violation.cycle or []
