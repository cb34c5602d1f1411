"""Steps and edges, and their form on the wire."""

from collections.abc import Container, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from hashlib import blake2b
from typing import Any, NamedTuple, Self
from uuid import uuid4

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
from .errors import Document
from .kinds import Condition, ReferenceKind
from .limits import DEFAULT_LIMITS, MAX_COORDINATE, MAX_ID_LENGTH, Limits
from .settings import StepSetting
from .step_types import STEP_TYPES, AnyStepType, StepDeclaration, declaration_of, step_type_named

REFERENCE_FIELDS = {kind: kind.field for kind in ReferenceKind}
STEP_FIELDS = ("id", "name", "step_type", *REFERENCE_FIELDS.values(), "config", "position")
EDGE_FIELDS = ("id", "source_step_id", "target_step_id", "condition")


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

    @classmethod
    def from_document(
        cls,
        document: Any,
        *,
        limits: Limits = DEFAULT_LIMITS,
        field: str = "",
        stored_type: str | None = None,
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
        if position is not None:
            position = Position.from_document(position, inside(field, "position"))
        return cls(
            id=step_id,
            name=check_name(document.get("name"), inside(field, "name")) or step_id,
            step_type=step_type_named(step_type),
            config=check_config(document.get("config"), inside(field, "config"), step_type, limits),
            position=position,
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
            "config": deepcopy(self.config) if self.config else {},
            "position": self.position.to_document() if self.position else None,
        }

    @property
    def declaration(self) -> StepDeclaration:
        """What its type declares."""
        return declaration_of(self.step_type)

    def missing_setting(self) -> StepSetting | None:
        """The first that its type requires and it leaves empty."""
        for setting in self.declaration.required_settings:
            if self.config.get(setting.key) in (None, ""):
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

    @classmethod
    def from_document(cls, document: Any, *, field: str = "", taken: Container[str] = ()) -> Self:
        """An omitted id is derived from the rest of the edge, and is none of `taken`."""
        check_object(document, field, EDGE_FIELDS)
        source, target = (
            check_id(required(document, key, field), inside(field, key))
            for key in ("source_step_id", "target_step_id")
        )
        condition = Condition.ALWAYS
        if document.get("condition") is not None:
            condition = check_choice(document["condition"], inside(field, "condition"), Condition)
        if document.get("id") is not None:
            return cls(check_id(document["id"], inside(field, "id")), source, target, condition)
        digest = blake2b(f"{source} {target} {condition}".encode(), digest_size=6).hexdigest()
        return cls(unused_id(f"e-{digest}", taken), source, target, condition)

    def to_document(self) -> Document:
        return {
            "id": self.id,
            "source_step_id": self.source_step_id,
            "target_step_id": self.target_step_id,
            "condition": self.condition.value,
        }


def unused_id(stem: str, taken: Container[str]) -> str:
    """The stem if it is free, or else the stem with a suffix."""
    if stem not in taken:
        return stem
    for number in range(2, 10):
        if (candidate := f"{stem}-{number}") not in taken:
            return candidate
    # Counting on would make many collisions quadratic.
    return f"{stem}-{uuid4().hex}"
