"""What a step type declares, and the registry from which everything else reads the types."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeAlias

from pipelines.declarations import SettingKind

from .endings import Ending
from .kinds import Condition, ReferenceKind, StepType
from .limits import MAX_STEP_TYPE_LENGTH
from .settings import StepSetting

_NAME = re.compile(rf"[a-z][a-z0-9_]{{0,{MAX_STEP_TYPE_LENGTH - 1}}}")


class Color(StrEnum):
    """The colours that the canvas has for steps, in both themes."""

    BLUE = "blue"
    AMBER = "amber"
    PURPLE = "purple"
    PINK = "pink"
    TEAL = "teal"
    GREEN = "green"
    RED = "red"
    GRAY = "gray"


class Shape(StrEnum):
    """The outline of a step in a Mermaid chart."""

    RECTANGLE = "rectangle"
    DIAMOND = "diamond"
    SUBROUTINE = "subroutine"
    HEXAGON = "hexagon"
    PARALLELOGRAM = "parallelogram"
    STADIUM = "stadium"
    FLAG = "flag"


@dataclass(frozen=True, kw_only=True)
class StepDeclaration:
    """All that Gateline knows of one step type. docs/step-types.md explains each field."""

    name: str
    label: str
    description: str
    #: Takes a `StepExecution` and returns a `StepResult`. As "module:function" it is imported
    #: only when a step runs, so that declaring a type needs no Django.
    run: Callable[[Any], Any] | str
    search_words: tuple[str, ...] = ()
    #: The name of a Lucide icon.
    icon: str = "puzzle"
    color: Color = Color.GRAY
    shape: Shape = Shape.RECTANGLE
    settings: tuple[StepSetting, ...] = ()
    #: What a step can name, in the order in which a run looks at them.
    references: tuple[ReferenceKind, ...] = ()
    references_help: str = ""
    #: A valid step names at least one of these.
    needs_one_of: tuple[ReferenceKind, ...] = ()
    missing_reference_hint: str = ""
    can_pass: bool = True
    can_fail: bool = True
    ends_run: bool = False
    #: Whether it gives a verdict on the work before it, as opposed to doing work.
    judges: bool = False
    #: Whether its output after a fail becomes `gate_feedback`.
    gives_feedback: bool = False
    #: Whether it uses `gate_feedback` up.
    takes_feedback: bool = False
    #: A pipeline in an older format cannot use it.
    since_format: int = 1

    @cached_property
    def outcomes(self) -> tuple[bool, ...]:
        """The values that `passed` can have, a pass first."""
        return (True,) * self.can_pass + (False,) * self.can_fail

    @cached_property
    def endings(self) -> tuple[Ending, ...]:
        """The same, for a step that names no outcomes of its own."""
        return tuple(map(Ending, self.outcomes))

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """Those on which a run can leave such a step."""
        outcomes = () if self.ends_run else self.outcomes
        return tuple(each for each in Condition if any(map(each.matches, outcomes)))

    @cached_property
    def required_settings(self) -> tuple[StepSetting, ...]:
        return tuple(setting for setting in self.settings if setting.required)

    @cached_property
    def keys_by_kind(self) -> Mapping[SettingKind, str]:
        """The key of its setting of each kind. The last counts, if it has several."""
        return {setting.kind: setting.key for setting in self.settings}

    def settings_in(self, format: int) -> list[StepSetting]:
        """Those that mean something in a pipeline of that format."""
        return [setting for setting in self.settings if setting.since_format <= format]


class AddedStepType(str):
    """The `step_type` of a step whose type is not in the enum. It reads as a member does."""

    __slots__ = ()

    @property
    def value(self) -> str:
        return str(self)

    @property
    def is_terminal(self) -> bool:
        return declaration_of(self).ends_run


AnyStepType: TypeAlias = StepType | AddedStepType

_declarations: dict[str, StepDeclaration] = {}
_MEMBERS: Mapping[str, StepType] = {member.value: member for member in StepType}

#: Every registered type by its name, in the order of registration.
STEP_TYPES: Mapping[str, StepDeclaration] = MappingProxyType(_declarations)

#: Stands in for the type of a stored step once that type is no longer registered.
UNREGISTERED = StepDeclaration(name="", label="Unknown", description="", run="")


def register_step_type(declaration: StepDeclaration) -> None:
    """Adds a step type, before any pipeline is read. One that cannot work is a ValueError."""
    if problem := _problem_with(declaration):
        raise ValueError(f"The step type {declaration.name!r} cannot be registered: {problem}.")
    _declarations[declaration.name] = declaration


def declaration_of(step_type: str) -> StepDeclaration:
    """The declaration of a type, or `UNREGISTERED`."""
    return _declarations.get(step_type, UNREGISTERED)


def step_type_named(name: str) -> AnyStepType:
    """What `Step.step_type` holds for this name."""
    return _MEMBERS.get(name) or AddedStepType(name)


def _problem_with(declared: StepDeclaration) -> str | None:
    if not _NAME.fullmatch(declared.name):
        return (
            f"a name has at most {MAX_STEP_TYPE_LENGTH} lower-case letters, digits or _, "
            "and starts with a letter"
        )
    if declared.name in _declarations:
        return "another type has this name"
    if len({setting.key for setting in declared.settings}) < len(declared.settings):
        return "two of its settings have the same key"
    if not set(declared.needs_one_of) <= set(declared.references):
        return "needs_one_of names a kind that is not among its references"
    if not declared.outcomes:
        return "it can neither pass nor fail"
    if declared.ends_run and declared.can_pass and declared.can_fail:
        return "a type that ends the run either passes or fails, so set can_pass or can_fail false"
    return None
