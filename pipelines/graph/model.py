"""Steps and edges, and their form on the wire."""

from collections.abc import Container, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from hashlib import blake2b
from typing import Any, NamedTuple, Self
from uuid import uuid4

from pipelines.declarations import SettingKind

from .checks import (
    check_choice,
    check_id,
    check_name,
    check_number,
    check_object,
    check_word,
    inside,
    required,
)
from .config import check_config
from .endings import FAILED, Ending, Revise, endings_of_cases
from .errors import Document
from .fields import Field, parse_fields
from .formats import FORMAT, require_format
from .kinds import Condition, ReferenceKind
from .limits import DEFAULT_LIMITS, MAX_COORDINATE, MAX_ID_LENGTH, Limits
from .settings import StepSetting
from .step_types import STEP_TYPES, AnyStepType, StepDeclaration, declaration_of, step_type_named

REFERENCE_FIELDS = {kind: kind.field for kind in ReferenceKind}
STEP_FIELDS = ("id", "name", "step_type", *REFERENCE_FIELDS.values(), "config", "position")
EDGE_FIELDS = ("id", "source_step_id", "target_step_id", "condition", "when")


class Position(NamedTuple):
    x: float
    y: float

    @classmethod
    def from_document(cls, document: Any, field: str = "position") -> Self:
        check_object(document, field, cls._fields)
        x, y = (
            check_number(required(document, axis, field), inside(field, axis), MAX_COORDINATE)
            for axis in cls._fields
        )
        return cls(x, y)

    def to_document(self) -> Document:
        # 10 and 10.0 are one place, and are written alike whichever the storage gave back.
        x, y = (int(value) if value == int(value) else value for value in self)
        return {"x": x, "y": y}


@dataclass(frozen=True, slots=True)
class Step:
    id: str
    name: str
    step_type: AnyStepType
    agent_id: str | None = None
    role_id: str | None = None
    council_id: str | None = None
    lambda_id: str | None = None
    config: Mapping[str, Any] = dataclass_field(default_factory=dict, hash=False)
    position: Position | None = None
    connection_id: str | None = None
    #: That of its pipeline, which decides what its config means.
    format: int = FORMAT

    @classmethod
    def from_document(
        cls,
        document: Any,
        *,
        limits: Limits = DEFAULT_LIMITS,
        field: str = "",
        stored_type: str | None = None,
        format: int = FORMAT,
    ) -> Self:
        """`stored_type` is the type that the step was stored with. It need not be registered."""
        check_object(document, field, STEP_FIELDS)
        given_id, position = document.get("id"), document.get("position")
        step_id = str(uuid4()) if given_id is None else check_id(given_id, inside(field, "id"))
        step_type = required(document, "step_type", field)
        if step_type != stored_type:
            step_type = check_word(step_type, inside(field, "step_type"), STEP_TYPES)
        references = {
            key: check_name(document[key], inside(field, key), MAX_ID_LENGTH) or None
            for key in REFERENCE_FIELDS.values()
            if document.get(key) is not None
        }
        since_format, what = declaration_of(step_type).since_format, f"a step of type {step_type}"
        require_format(since_format, format, what, inside(field, "step_type"))
        if references.get("connection_id"):
            require_format(2, format, "a connection", inside(field, "connection_id"))
        config_field = inside(field, "config")
        if position is not None:
            position = Position.from_document(position, inside(field, "position"))
        return cls(
            id=step_id,
            name=check_name(document.get("name"), inside(field, "name")) or step_id,
            step_type=step_type_named(step_type),
            config=check_config(document.get("config"), config_field, step_type, limits, format),
            position=position,
            format=format,
            **references,
        )

    def to_document(self) -> Document:
        return {
            "id": self.id,
            "name": self.name,
            "step_type": self.step_type.value,
            "agent_id": self.agent_id,
            "role_id": self.role_id,
            "council_id": self.council_id,
            "lambda_id": self.lambda_id,
            **({"connection_id": self.connection_id} if self.connection_id else {}),
            "config": deepcopy(self.config) if self.config else {},
            "position": self.position.to_document() if self.position else None,
        }

    @property
    def declaration(self) -> StepDeclaration:
        """What its type declares."""
        return declaration_of(self.step_type)

    @property
    def label(self) -> str:
        """How the rules' messages name it."""
        return f"'{self.name}' (id={self.id})"

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The names that a pass can have. A switch takes them from its cases."""
        if cases := self._setting(SettingKind.CASES):
            return tuple(dict.fromkeys(case["outcome"] for case in cases))
        return tuple(self._setting(SettingKind.OUTCOMES) or ())

    @property
    def endings(self) -> tuple[Ending, ...]:
        """Every way in which it can end, passes first."""
        if cases := self._setting(SettingKind.CASES):
            return endings_of_cases(cases)
        if outcomes := self.outcomes:
            passes = tuple(Ending(True, outcome) for outcome in outcomes)
            return (*passes, FAILED) if self.declaration.can_fail else passes
        return self.declaration.endings

    @property
    def returns(self) -> Mapping[str, Field]:
        """The fields of its `data`."""
        return parse_fields(self._setting(SettingKind.FIELDS))

    @property
    def revise(self) -> Revise | None:
        """Where a run goes back to when it fails."""
        revise = self._setting(SettingKind.REVISE)
        return Revise(**revise) if revise else None

    @property
    def replaces_work(self) -> bool:
        """Whether in format 2 its output after a pass becomes the work."""
        return not (self.declaration.judges or self.declaration.ends_run or self.outcomes)

    def _setting(self, kind: SettingKind) -> Any:
        if self.format == 1 or not self.config:
            return None
        return self.config.get(self.declaration.keys_by_kind.get(kind, ""))

    def missing_setting(self) -> StepSetting | None:
        """The first that its type requires and it leaves empty."""
        for setting in self.declaration.required_settings:
            value = self.config.get(setting.key)
            is_empty = value in (None, "") or (value == [] and setting.kind is SettingKind.CASES)
            if is_empty and setting.since_format <= self.format:
                return setting
        return None

    def references(self) -> Iterator[tuple[ReferenceKind, str]]:
        for kind, key in REFERENCE_FIELDS.items():
            if reference := getattr(self, key):
                yield kind, reference


@dataclass(frozen=True, slots=True)
class Edge:
    id: str
    source_step_id: str
    target_step_id: str
    condition: Condition = Condition.ALWAYS
    #: The outcome that its source must have passed with.
    when: str | None = None

    @classmethod
    def from_document(
        cls, document: Any, *, field: str = "", taken: Container[str] = (), format: int = FORMAT
    ) -> Self:
        """An omitted id is derived from the rest of the edge, and is none of `taken`."""
        check_object(document, field, EDGE_FIELDS)
        source, target = (
            check_id(required(document, key, field), inside(field, key))
            for key in ("source_step_id", "target_step_id")
        )
        condition = Condition.ALWAYS
        if document.get("condition") is not None:
            condition = check_choice(document["condition"], inside(field, "condition"), Condition)
        if (when := document.get("when")) is not None:
            require_format(2, format, "an edge for an outcome", inside(field, "when"))
            check_id(when, inside(field, "when"))
        if document.get("id") is not None:
            edge_id = check_id(document["id"], inside(field, "id"))
        else:
            ends = " ".join(filter(None, (source, target, condition, when)))
            edge_id = unused_id(f"e-{blake2b(ends.encode(), digest_size=6).hexdigest()}", taken)
        return cls(edge_id, source, target, condition, when)

    def to_document(self) -> Document:
        return {
            "id": self.id,
            "source_step_id": self.source_step_id,
            "target_step_id": self.target_step_id,
            "condition": self.condition.value,
            **({"when": self.when} if self.when else {}),
        }

    @property
    def label(self) -> str:
        """How messages name its condition."""
        return f"{self.condition}, when {self.when}" if self.when else self.condition

    def matches(self, passed: bool, outcome: str | None = None) -> bool:
        """Whether it applies after its source has ended that way."""
        is_for_outcome = self.when is None or (passed and self.when == outcome)
        return is_for_outcome and self.condition.matches(passed)


def unused_id(stem: str, taken: Container[str]) -> str:
    """The stem if it is free, or else the stem with a suffix."""
    if stem not in taken:
        return stem
    for number in range(2, 10):
        if (candidate := f"{stem}-{number}") not in taken:
            return candidate
    # Counting on would make many collisions quadratic.
    return f"{stem}-{uuid4().hex}"
