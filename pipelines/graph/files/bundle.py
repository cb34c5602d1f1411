"""The `bundle` key of a file: the records and called pipelines that travel with a pipeline."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..calls import VersionKey, calls_in
from ..checks import (
    check_count,
    check_id,
    check_list,
    check_object,
    check_text,
    inside,
    required,
    wrong_type,
)
from ..errors import Document, InvalidInputError, InvalidPipelineError
from ..graph import Graph
from ..rules import require_valid

MAX_ITEMS = 1_000
MAX_COUNCIL_MEMBERS = 100


class Key(NamedTuple):
    """Names a record, as in `lambda:spell-check`."""

    kind: str
    id: str

    def __str__(self) -> str:
        return f"{self.kind}:{self.id}"

    @property
    def label(self) -> str:
        """How messages name it."""
        return f"{self.kind} '{self.id}'"


@dataclass(frozen=True)
class Bundle:
    """In both mappings, nothing refers to what comes after it."""

    records: Mapping[Key, Document] = field(default_factory=dict)
    pipelines: Mapping[VersionKey, Graph] = field(default_factory=dict)


def _check_members(value: Any, field: str) -> list[str]:
    check_count(len(check_list(value, field)), MAX_COUNCIL_MEMBERS, field, "members")
    return [check_id(each, field) for each in value]


#: By kind, in the order of installing: the fields besides `id` and `name`, named as in the API.
RECORD_FIELDS: Mapping[str, Mapping[str, Callable[[Any, str], Any]]] = {
    "secret": {},
    "agent": {"agent_type": check_text, "config": check_object},
    "lambda": {"interpreter": check_text, "secrets": check_object, "body": check_text},
    "connection": {"base_url": check_text, "headers": check_object},
    "role": {"assigned_agent_id": check_id, "instructions": check_text},
    "council": {
        "strategy": check_text,
        "leader_role_id": check_id,
        "member_role_ids": _check_members,
    },
}


def called_by(graph: Graph) -> list[VersionKey]:
    """The versions that its steps call."""
    return [call.key for call in calls_in(graph).values() if all(call.key)]


def parse_bundle(document: Any, read_pipeline: Callable[[Document], Graph]) -> Bundle:
    """Checks the shape. Whether a record's values are good is for its model to say."""
    check_object(document, "bundle", [*(f"{kind}s" for kind in RECORD_FIELDS), "pipelines"])
    records: dict[Key, Document] = {}
    for kind, checks in RECORD_FIELDS.items():
        for place, item in _items(document, f"{kind}s"):
            if kind == "secret" and "value" in item:
                raise InvalidInputError("a bundle holds only the names of secrets", place)
            fields = {"id": check_id, "name": check_text, **checks}
            check_object(item, place, fields)
            required(item, "id", place)
            record = {
                name: check(item[name], inside(place, name))
                for name, check in fields.items()
                if item.get(name) is not None
            }
            if (key := Key(kind, record["id"])) in records:
                raise InvalidInputError(f"the {key.label} is listed twice", place)
            records[key] = record
    return Bundle(records, _parse_pipelines(document, read_pipeline))


def _parse_pipelines(
    document: Document, read_pipeline: Callable[[Document], Graph]
) -> dict[VersionKey, Graph]:
    pipelines: dict[VersionKey, Graph] = {}
    called: set[VersionKey] = set()
    for place, item in _items(document, "pipelines"):
        number = required(item, "version", place)
        if type(number) is not int or number < 1:
            raise wrong_type(number, "a version's number", inside(place, "version"))
        key = VersionKey(check_id(required(item, "id", place), inside(place, "id")), number)
        if key in pipelines:
            raise InvalidInputError(f"version {number} of this pipeline is listed twice", place)
        try:
            pipelines[key] = read_pipeline(item)
            require_valid(pipelines[key])  # as it is to be saved
        except InvalidInputError as error:
            inner = f"{place}.{error.field}" if error.field else place
            raise InvalidInputError(error.problem, inner) from error
        except InvalidPipelineError as error:
            raise InvalidInputError(str(error), place) from error
        called.update(called_by(pipelines[key]))
        if key in called:
            raise InvalidInputError("a pipeline must be listed before those that call it", place)
    return pipelines


def _items(document: Document, key: str) -> Iterator[tuple[str, Document]]:
    place = f"bundle.{key}"
    items = [] if document.get(key) is None else check_list(document[key], place)
    check_count(len(items), MAX_ITEMS, place, key)
    for number, item in enumerate(items):
        yield f"{place}[{number}]", check_object(item, f"{place}[{number}]")
