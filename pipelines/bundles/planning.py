"""Working out what an import would do. Nothing here writes."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from hashlib import blake2b
from itertools import count

from django.db import connection

from pipelines.actions.lifecycle import ADD_PERMISSION
from pipelines.actors import Actor, require
from pipelines.agents.models import Record
from pipelines.bundles.called import find_equal_version, relink
from pipelines.bundles.missing import Missing, missing_references
from pipelines.bundles.plain_keys import with_headers_as_secrets
from pipelines.bundles.records import (
    MODELS,
    clean_document,
    document_of,
    keys_in_graph,
    keys_in_record,
    with_new_ids,
)
from pipelines.graph import MAX_ID_LENGTH, Graph, InvalidInputError
from pipelines.graph.calls import VersionKey
from pipelines.graph.checks import quote
from pipelines.graph.errors import Document
from pipelines.graph.files import PipelineFile
from pipelines.graph.files.bundle import Bundle, Key, called_by


class Choice(StrEnum):
    """What to do where a different record of the same id is here."""

    KEEP = "keep"
    REPLACE = "replace"
    RENAME = "rename"


class Action(StrEnum):
    """What an import does with one record. A conflict stops it, until a choice is made."""

    ADD = "add"
    REUSE = "reuse"
    CONFLICT = "conflict"
    KEEP = "keep"
    REPLACE = "replace"


@dataclass(frozen=True)
class Answers:
    """What the person who imports has decided. Ids are those in the file."""

    #: By `kind:id`. A secret that exists can be kept or renamed, but never replaced.
    choices: Mapping[str, Choice] = field(default_factory=dict)
    #: For the conflicts that `choices` leaves open.
    default_choice: Choice | None = None
    #: The values of new secrets.
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: That of the preview. The import is refused if it would now do anything else.
    fingerprint: str | None = None


@dataclass(frozen=True)
class PlannedRecord:
    """One record of a bundle. `document` has the ids that it would have here."""

    key: Key
    action: Action
    document: Document
    #: The different record that has its id in the file, or for a secret any.
    rival: Record | None = None


@dataclass(frozen=True)
class Plan:
    """All that importing a file would do."""

    file: PipelineFile
    records: list[PlannedRecord]
    #: Each called version, with the equal one that is here already.
    pipelines: Mapping[VersionKey, VersionKey | None]
    missing: list[Missing]
    warnings: list[str]

    @property
    def bundle(self) -> Bundle:
        return self.file.bundle or Bundle()

    @property
    def new_ids(self) -> dict[Key, str]:
        return {each.key: each.document["id"] for each in self.records}

    def users_of(self, secret: PlannedRecord) -> list[PlannedRecord]:
        """The records of the file that would be given this secret."""
        key = Key("secret", secret.document["id"])
        return [
            each
            for each in self.records
            if each.action is not Action.KEEP
            and key in keys_in_record(each.key.kind, each.document)
        ]

    @property
    def fingerprint(self) -> str:
        """Changes with the file, the choices, and any record here that the plan rests on."""
        facts = [
            [(e.key, e.action, e.document, e.rival and document_of(e.rival)) for e in self.records],
            [*self.pipelines.items()],
            [each.to_document() for each in (self.file.graph, *self.bundle.pipelines.values())],
        ]
        return blake2b(json.dumps(facts, sort_keys=True).encode(), digest_size=16).hexdigest()


def plan_import(actor: Actor, file: PipelineFile, answers: Answers | None = None) -> Plan:
    """Inside a transaction, the records that it looks at stay locked."""
    require(actor, ADD_PERMISSION)
    answers, bundle = answers or Answers(), file.bundle or Bundle()
    documents = _clean_records(bundle)
    if unknown := answers.choices.keys() - set(map(str, documents)):
        raise InvalidInputError(f"the file holds no {quote(min(unknown))}", "choices")

    planned: dict[Key, PlannedRecord] = {}
    new_ids: dict[Key, str] = {}
    taken = set(documents)
    for key, document in documents.items():
        planned[key] = _plan_record(
            actor, key, with_new_ids(key.kind, document, new_ids), answers, taken
        )
        new_ids[key] = planned[key].document["id"]
        taken.add(Key(key.kind, new_ids[key]))

    called = _called(file.graph, bundle)
    graphs = [file.graph, *called.values()]
    named = [key for graph in graphs for key in keys_in_graph(graph)]
    kept = {key for key, each in planned.items() if each.action is Action.KEEP}
    needed = _reachable(named, {k: each for k, each in documents.items() if k not in kept})
    used = _reachable(named, documents)

    versions: dict[VersionKey, VersionKey | None] = {}
    for version, graph in called.items():
        callees_are_here = all(versions.get(each, each) for each in called_by(graph))
        here = relink(graph, new_ids, versions) if callees_are_here else None
        versions[version] = find_equal_version(version, here) if here else None

    unused = [f"the {key.label}" for key in documents if key not in used]
    unused += [
        f"the pipeline '{g.name}'" for key, g in bundle.pipelines.items() if key not in called
    ]
    warnings = [f"Left out, as nothing uses them: {', '.join(unused)}."] if unused else []
    provided: set[Key | VersionKey] = {*documents, *called}
    return Plan(
        file,
        [each for key, each in planned.items() if key in needed],
        versions,
        [each for graph in graphs for each in missing_references(graph, provided)]
        + _missing_for_records(documents, needed),
        [*file.warnings, *warnings],
    )


def _clean_records(bundle: Bundle) -> dict[Key, Document]:
    """Checks all that needs no database. A secret that a record names need not be listed."""
    documents = {key: clean_document(key, each) for key, each in bundle.records.items()}
    named = (each for key in documents for each in keys_in_record(key.kind, documents[key]))
    return {key: {"id": key.id} for key in named if key.kind == "secret"} | documents


def _plan_record(
    actor: Actor, key: Key, document: Document, answers: Answers, taken: set[Key]
) -> PlannedRecord:
    rival = _stored(key)
    if rival is None:
        return PlannedRecord(key, Action.ADD, document)
    choice = answers.choices.get(str(key))
    if key.kind == "secret":
        if choice is Choice.REPLACE:
            raise InvalidInputError(f"an import never replaces the {key.label}", "choices")
        choice = choice or Choice.KEEP
    else:
        require(actor, f"agents.view_{key.kind}")
        stored = document_of(rival)
        if _is_same(stored, document):
            return PlannedRecord(key, Action.REUSE, document)
        if _is_same(with_headers_as_secrets(stored)[0], document):  # it was exported from here
            return PlannedRecord(key, Action.KEEP, document)
    choice = choice or answers.default_choice
    planned = PlannedRecord(key, Action.CONFLICT, document, rival)
    if choice is not Choice.RENAME:
        return replace(planned, action=Action(choice)) if choice else planned
    for number in count(2):
        suffix = f"-{number}"
        new_key = Key(key.kind, key.id[: MAX_ID_LENGTH - len(suffix)] + suffix)
        renamed, other = {**document, "id": new_key.id}, _stored(new_key)
        # An earlier import may have renamed it in the same way.
        is_copy = (
            other is not None and key.kind != "secret" and _is_same(document_of(other), renamed)
        )
        if new_key not in taken and (other is None or is_copy):
            break
    return replace(planned, action=Action.REUSE if is_copy else Action.ADD, document=renamed)


def _stored(key: Key) -> Record | None:
    records = MODELS[key.kind]._default_manager.filter(pk=key.id)
    if connection.in_atomic_block:
        records = records.select_for_update(no_key=True)
    return records.first()


def _is_same(one: Document, other: Document) -> bool:
    """A name is only a label, so another does not make it another record."""
    return one | {"name": ""} == other | {"name": ""}


def _called(graph: Graph, bundle: Bundle) -> dict[VersionKey, Graph]:
    keys = set(called_by(graph))
    for key, caller in reversed([*bundle.pipelines.items()]):
        if key in keys:
            keys.update(called_by(caller))
    return {key: each for key, each in bundle.pipelines.items() if key in keys}


def _reachable(start: Iterable[Key], documents: Mapping[Key, Document]) -> set[Key]:
    found = set(start)
    for key, document in reversed([*documents.items()]):
        if key in found:
            found.update(keys_in_record(key.kind, document))
    return found


def _missing_for_records(documents: Mapping[Key, Document], needed: set[Key]) -> list[Missing]:
    return [
        Missing(*named, [key.label])
        for key in documents
        if key in needed
        for named in keys_in_record(key.kind, documents[key])
        if named not in documents and _stored(named) is None
    ]
