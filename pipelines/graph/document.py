"""Checking a whole document, and taking it apart into what a graph is built from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .annotations import Annotation, Group, Note, check_is_new, check_membership
from .checks import check_count, check_id, check_list, check_name, check_object, check_text, inside
from .errors import Document, InvalidInputError
from .fields import Field, fields_document, parse_fields
from .formats import FORMAT as FORMAT
from .formats import check_format, require_format
from .limits import MAX_DESCRIPTION_LENGTH, MAX_GROUPS, MAX_NOTES, Limits
from .model import STEP_FIELDS, Edge, Step, unused_id
from .size import size_of_annotations, size_of_edges, size_of_heading, size_of_steps
from .structure import check_structure

DEFAULT_NAME = "Untitled pipeline"
DOCUMENT_FIELDS = ("format", "name", "description", "inputs", "steps", "edges", "notes", "groups")
INPUT_STEP_FIELDS = (*STEP_FIELDS, "after")
# The API and editors add these, and a document that carries them can be sent back as it is.
IGNORED_FIELDS = (
    "$schema",
    "id",
    "revision",
    "saved_revision",
    "version",
    "state",
    "verdict",
    "step_count",
    "created_at",
    "updated_at",
    "missing",
    "warnings",
)


class Heading(NamedTuple):
    """All of a document but its lists."""

    format: int
    name: str
    description: str
    inputs: Mapping[str, Field] | None

    def to_document(self) -> Document:
        document: Document = {
            "format": self.format,
            "name": self.name,
            "description": self.description,
        }
        if self.inputs is not None:
            document["inputs"] = fields_document(self.inputs)
        return document


class Parts(NamedTuple):
    heading: Heading
    steps: list[Step]
    edges: list[Edge]
    notes: list[Note]
    groups: list[Group]


def parse_document(document: Any, limits: Limits) -> Parts:
    if not isinstance(document, dict):
        raise InvalidInputError("a pipeline must be an object with keys such as name and steps")
    format = check_format(document.get("format"))
    check_object(document, "", DOCUMENT_FIELDS, IGNORED_FIELDS)
    name = check_name(document.get("name"), "name") or DEFAULT_NAME
    description = check_description(document.get("description"), "description")
    heading = Heading(format, name, description, check_inputs(document.get("inputs"), format))
    listed_steps = _listed(document, "steps", limits.max_steps)
    edge_documents = list(_listed(document, "edges", limits.max_edges))

    steps = []
    size = size_of_heading(**heading.to_document())
    for number, item in enumerate(listed_steps):
        step, implied_edges = parse_step(item, f"steps[{number}]", limits, format)
        steps.append(step)
        edge_documents += implied_edges
        size += size_of_steps([step])
        check_count(len(edge_documents), limits.max_edges, "edges", "edges")
        size.check(limits)

    edges = _parse_edges(edge_documents, format)
    notes = _parse_annotations(Note, _listed(document, "notes", MAX_NOTES), format)
    groups = _parse_annotations(Group, _listed(document, "groups", MAX_GROUPS), format)
    size += size_of_annotations(notes, groups, len(notes), len(groups))
    (size + size_of_edges(edges)).check(limits)
    check_structure(steps, edges)
    check_membership(groups, {step.id for step in steps})
    return Parts(heading, steps, edges, notes, groups)


def parse_step(
    document: Any, field: str, limits: Limits, format: int = FORMAT
) -> tuple[Step, list[Document]]:
    """A step, and the edges that its `after` stands for."""
    fields = dict(check_object(document, field, INPUT_STEP_FIELDS))
    after = fields.pop("after", None)
    step = Step.from_document(fields, limits=limits, field=field, format=format)
    if after is None:
        return step, []
    field = inside(field, "after")
    sources = after if isinstance(after, list) else [after]
    check_count(len(sources), limits.max_edges, field, "edges")
    return step, [
        {"source_step_id": check_id(source, field), "target_step_id": step.id} for source in sources
    ]


def check_description(value: Any, field: str) -> str:
    return "" if value is None else check_text(value, field, MAX_DESCRIPTION_LENGTH)


def check_inputs(value: Any, format: int, field: str = "inputs") -> dict[str, Field] | None:
    if value is None:
        return None
    require_format(2, format, "a list of inputs", field)
    return parse_fields(value, field)


def _listed(document: Document, key: str, limit: int) -> list[Any]:
    items = [] if document.get(key) is None else check_list(document[key], key)
    check_count(len(items), limit, key, key)
    return items


def _given_ids(documents: list[Any]) -> set[str]:
    """A derived id keeps clear of the ids given further down, too."""
    given = (document.get("id") for document in documents if isinstance(document, dict))
    return {each for each in given if isinstance(each, str)}


def _parse_annotations(
    kind: type[Annotation], documents: list[Any], format: int
) -> list[Annotation]:
    noun, given = kind.__name__.lower(), _given_ids(documents)
    items: dict[str, Annotation] = {}
    for number, document in enumerate(documents):
        field = f"{noun}s[{number}]"
        require_format(2, format, f"a {noun}", field)
        item = kind.from_document(document, field, unused_id(f"{noun}-{number + 1}", given))
        check_is_new(noun, item.id, items, field)
        items[item.id] = item
    return list(items.values())


def _parse_edges(documents: list[Any], format: int) -> list[Edge]:
    taken = _given_ids(documents)
    edges = []
    for number, document in enumerate(documents):
        edge = Edge.from_document(document, field=f"edges[{number}]", taken=taken, format=format)
        taken.add(edge.id)
        edges.append(edge)
    return edges
