"""Notes and groups: what a designer adds for readers. No rule, proof or run sees either."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self, TypeVar
from uuid import uuid4

from .checks import (
    check_choice,
    check_id,
    check_list,
    check_name,
    check_number,
    check_object,
    check_text,
    inside,
    wrong_type,
)
from .errors import Document, InvalidInputError
from .limits import MAX_NOTE_LENGTH, MAX_NOTE_SIDE, MIN_NOTE_SIDE
from .model import Position

NOTE_FIELDS = ("id", "text", "position", "width", "height", "color")
GROUP_FIELDS = ("id", "name", "step_ids", "collapsed")
NOTE_WIDTH, NOTE_HEIGHT = 256, 160


class NoteColor(StrEnum):
    """The colours that a note can have."""

    YELLOW = "yellow"
    GREEN = "green"
    BLUE = "blue"
    PURPLE = "purple"
    PINK = "pink"
    GRAY = "gray"


@dataclass(frozen=True, slots=True)
class Note:
    """Markdown on the canvas. Without a position it is shown above the steps."""

    id: str
    text: str = ""
    position: Position | None = None
    width: int = NOTE_WIDTH
    height: int = NOTE_HEIGHT
    color: NoteColor = NoteColor.YELLOW

    @classmethod
    def from_document(cls, document: Any, field: str = "", default_id: str | None = None) -> Self:
        """Checks it. What is left out or null takes its default."""
        given = _given(document, field, NOTE_FIELDS)
        position = given.get("position")
        return cls(
            id=check_id(given.get("id", default_id or str(uuid4())), inside(field, "id")),
            text=check_text(given.get("text", ""), inside(field, "text"), MAX_NOTE_LENGTH),
            position=None
            if position is None
            else Position.from_document(position, inside(field, "position")),
            width=_check_side(given.get("width", NOTE_WIDTH), inside(field, "width")),
            height=_check_side(given.get("height", NOTE_HEIGHT), inside(field, "height")),
            color=check_choice(given.get("color", "yellow"), inside(field, "color"), NoteColor),
        )

    def to_document(self) -> Document:
        """Its form on the wire."""
        return {
            "id": self.id,
            "text": self.text,
            "position": self.position.to_document() if self.position else None,
            "width": self.width,
            "height": self.height,
            "color": self.color.value,
        }


@dataclass(frozen=True, slots=True)
class Group:
    """Steps in a named frame. A step is in at most one group."""

    id: str
    name: str
    step_ids: frozenset[str]
    collapsed: bool = False

    @classmethod
    def from_document(cls, document: Any, field: str = "", default_id: str | None = None) -> Self:
        """Checks it, but not that its steps exist."""
        given = _given(document, field, GROUP_FIELDS)
        group_id = check_id(given.get("id", default_id or str(uuid4())), inside(field, "id"))
        if not isinstance(collapsed := given.get("collapsed", False), bool):
            raise wrong_type(collapsed, "true or false", inside(field, "collapsed"))
        return cls(
            id=group_id,
            name=check_name(given.get("name"), inside(field, "name")) or group_id,
            step_ids=check_step_ids(given.get("step_ids", []), inside(field, "step_ids")),
            collapsed=collapsed,
        )

    def to_document(self) -> Document:
        """Its form on the wire."""
        return {
            "id": self.id,
            "name": self.name,
            "step_ids": sorted(self.step_ids),
            "collapsed": self.collapsed,
        }


Annotation = TypeVar("Annotation", Note, Group)


def in_id_order(annotations: Mapping[str, Annotation]) -> list[Annotation]:
    """Their order means nothing, so every document lists them by id."""
    return [annotations[key] for key in sorted(annotations)]


def groups_within(groups: Iterable[Group], step_ids: Container[str]) -> Iterator[Group]:
    """The groups with only these steps in them, less those that have none left."""
    for group in groups:
        if kept := frozenset(each for each in group.step_ids if each in step_ids):
            yield replace(group, step_ids=kept)


def check_step_ids(value: Any, field: str) -> frozenset[str]:
    """A list of ids, as a set."""
    return frozenset(check_id(each, field) for each in check_list(value, field))


def check_steps_exist(step_ids: Iterable[str], steps: Container[str], field: str) -> None:
    """A group can only hold steps of its pipeline."""
    if unknown := [each for each in step_ids if each not in steps]:
        raise InvalidInputError(f"this pipeline has no step '{min(unknown)}'", field)


def check_is_new(noun: str, key: str, taken: Container[str], field: str) -> None:
    """Ids are unique among the notes, and among the groups."""
    if key in taken:
        raise InvalidInputError(f"another {noun} already has the id '{key}'", inside(field, "id"))


def check_has_steps(group: Group, field: str) -> None:
    """A frame follows its steps, so an empty group could not be seen."""
    if not group.step_ids:
        raise InvalidInputError("a group needs at least one step", inside(field, "step_ids"))


def check_membership(groups: Iterable[Group], steps: Container[str]) -> None:
    """Each group of a document has steps, which exist and are in no other."""
    owners: dict[str, str] = {}
    for number, group in enumerate(groups):
        field = f"groups[{number}].step_ids"
        check_has_steps(group, f"groups[{number}]")
        check_steps_exist(group.step_ids, steps, field)
        if shared := [each for each in group.step_ids if each in owners]:
            problem = f"step '{min(shared)}' is in the group '{owners[min(shared)]}' already"
            raise InvalidInputError(f"{problem}, and a step can be in only one", field)
        owners |= dict.fromkeys(group.step_ids, group.id)


def _given(document: Any, field: str, known: tuple[str, ...]) -> Document:
    return {key: v for key, v in check_object(document, field, known).items() if v is not None}


def _check_side(value: Any, field: str) -> int:
    if not MIN_NOTE_SIDE <= check_number(value, field) <= MAX_NOTE_SIDE:
        raise InvalidInputError(f"must be between {MIN_NOTE_SIDE} and {MAX_NOTE_SIDE:,}", field)
    return round(float(value))
