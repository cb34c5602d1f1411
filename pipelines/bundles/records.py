"""Records as a bundle holds them: plain documents that refer to each other by id."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from django.core.exceptions import ValidationError

from pipelines.agents.adapters import agent_types
from pipelines.agents.models import MODEL_OF_KIND, Record, Secret
from pipelines.declarations import SettingKind
from pipelines.graph import Graph, InvalidInputError
from pipelines.graph.errors import Document
from pipelines.graph.files.bundle import RECORD_FIELDS, Key

MODELS: Mapping[str, type[Record]] = {
    "secret": Secret,
    **{str(k): m for k, m in MODEL_OF_KIND.items()},
}
MEMBERS = "member_role_ids"


def document_of(record: Record) -> Document:
    """What travels. An agent's state and `takes_tasks` belong to its installation."""
    names = ("id", "name", *RECORD_FIELDS[record.kind])
    return {name: value for name in names if (value := getattr(record, name))}


def build_record(kind: str, document: Document) -> Record:
    """An unsaved record, with defaults for what the document leaves out."""
    return MODELS[kind](**{name: value for name, value in document.items() if name != MEMBERS})


def clean_document(key: Key, document: Document) -> Document:
    """The document as it would be stored. Runs the model's checks that need no database."""
    record = build_record(key.kind, document)
    try:
        record.clean_fields(exclude=["assigned_agent", "leader_role", "ciphertext"])
        record.clean()
        if key.kind == "council" and "leader_role_id" not in document:
            raise ValidationError({"leader_role_id": "This field is required."})
    except ValidationError as error:
        raise refusal_of(key, error) from error
    names = (name for name in ("id", "name", *RECORD_FIELDS[key.kind]) if name != MEMBERS)
    cleaned = {name: getattr(record, name) for name in names} | {MEMBERS: document.get(MEMBERS)}
    if "body" in cleaned:
        cleaned["body"] = document["body"].replace("\r\n", "\n")
    return {name: value for name, value in cleaned.items() if value}


def refusal_of(key: Key, error: ValidationError) -> InvalidInputError:
    """A model's refusal, with the record that it is about."""
    by_field = error.message_dict if hasattr(error, "error_dict") else {"__all__": error.messages}
    problems = (
        f"{name}: {message}".removeprefix("__all__: ")
        for name, messages in by_field.items()
        for message in messages
    )
    return InvalidInputError(f"The {key.label} cannot be imported: {' '.join(problems)}")


def keys_in_graph(graph: Graph) -> list[Key]:
    """The records that its steps name."""
    return [
        Key(str(kind), each) for kind, ids in graph.references().items() for each in sorted(ids)
    ]


def keys_in_record(kind: str, document: Document) -> list[Key]:
    """The records and secrets that a clean document names."""
    keys = (Key(target, holder[at]) for target, holder, at in _references(kind, document))
    return list(dict.fromkeys(keys))


def with_new_ids(kind: str, document: Document, new_ids: Mapping[Key, str]) -> Document:
    """A copy that names each renamed record by its new id."""
    copy = deepcopy(document)
    for target, holder, at in _references(kind, copy):
        holder[at] = new_ids.get(Key(target, holder[at]), holder[at])
    return copy


def _references(kind: str, document: Document) -> Iterator[tuple[str, Any, str | int]]:
    """Each place that holds an id: the kind named, a dict or list, and the key or index in it."""
    for name, target in (("assigned_agent_id", "agent"), ("leader_role_id", "role")):
        if name in document:
            yield target, document, name
    for index in range(len(document.get(MEMBERS, ()))):
        yield "role", document[MEMBERS], index
    for variable in document.get("secrets", ()):
        yield "secret", document["secrets"], variable
    for header in document.get("headers", {}).values():
        if isinstance(header, dict):
            yield "secret", header, "secret"
    if kind == "agent" and (adapter := agent_types().get(document["agent_type"])):
        config = document.get("config", {})
        for setting in adapter.declared_settings():
            if setting.kind is SettingKind.SECRET and config.get(setting.key):
                yield "secret", config, setting.key
            elif setting.kind is SettingKind.SECRETS:
                for variable in config.get(setting.key, ()):
                    yield "secret", config[setting.key], variable
