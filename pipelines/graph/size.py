"""How large a pipeline is in its tersest file, so that every pipeline exports to one that reads."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .annotations import Group, Note
from .config import to_json
from .errors import Document, InvalidInputError
from .limits import MAX_VALUES, Limits, describe_size
from .model import EDGE_FIELDS, STEP_FIELDS, Edge, Step


@dataclass(frozen=True, slots=True)
class Size:
    bytes: int = 0
    values: int = 0  # keys too, as the readers count them

    def __add__(self, other: "Size") -> "Size":
        return Size(self.bytes + other.bytes, self.values + other.values)

    def __sub__(self, other: "Size") -> "Size":
        return Size(self.bytes - other.bytes, self.values - other.values)

    def check(self, limits: Limits, *, unless_within: "Size | None" = None) -> None:
        """A pipeline that is over a lowered limit may stay as large as it was."""
        was = unless_within or Size()
        if self.bytes > was.bytes:
            check_total_size(self.bytes, limits)
        if self.values > max(was.values, MAX_VALUES):
            problem = f"the document is over the limit of {MAX_VALUES:,} keys and values"
            raise InvalidInputError(problem)


def check_total_size(size: int, limits: Limits) -> None:
    if size > limits.max_document_bytes:
        limit = describe_size(limits.max_document_bytes)
        raise InvalidInputError(f"the document is over the limit of {limit}")


def size_of_heading(name: str, description: str, **rest: Any) -> Size:
    heading = {"format": 1, "name": name, "description": description, **rest}
    return _size_of({**heading, "steps": [], "edges": []})


def size_of_steps(steps: Iterable[Step]) -> Size:
    return sum((_size_of(_terse(step)) for step in steps), Size())


def size_of_edges(edges: Iterable[Edge]) -> Size:
    # Every field of an edge is plain ASCII, so there is no need to write one out.
    size = values = 0
    for edge in edges:
        size += len(edge.id) + len(edge.source_step_id) + len(edge.target_step_id)
        size += len(edge.condition) + _BLANK_EDGE.bytes
        values += _BLANK_EDGE.values
        if edge.when:
            size, values = size + len(f',"when":"{edge.when}"'), values + 2
    return Size(size, values)


def size_of_annotations(
    notes: Iterable[Note], groups: Iterable[Group], note_count: int, group_count: int
) -> Size:
    """The counts are of the whole pipeline, whose file has a list's key only if it has items."""
    keys = [key for key, count in (("notes", note_count), ("groups", group_count)) if count]
    size = sum((Size(len(f'"{key}":[],'), 2) for key in keys), Size())
    items: list[Note | Group] = [*notes, *groups]
    return sum((_size_of(item.to_document()) for item in items), size)


def _terse(step: Step) -> Document:
    document = {key: value for key in STEP_FIELDS if (value := getattr(step, key))}
    return document | {"position": step.position.to_document()} if step.position else document


def _size_of(document: Document) -> Size:
    values = 0
    pending: list[Any] = [document]
    while pending:
        container = pending.pop()
        items = container.values() if isinstance(container, dict) else container
        values += len(items) * (2 if isinstance(container, dict) else 1) or 1
        pending += [item for item in items if isinstance(item, dict | list)]
    # Each is followed by a comma, and is a value itself.
    return Size(len(to_json(document).encode()) + 1, values + 1)


_BLANK_EDGE = _size_of({key: "" for key in EDGE_FIELDS if key != "when"})
