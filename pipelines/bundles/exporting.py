"""Collecting all that a pipeline refers to."""

from collections.abc import Iterator
from itertools import chain

from pipelines.actors import Actor, require
from pipelines.agents.models import Secret
from pipelines.bundles.missing import missing_references
from pipelines.bundles.plain_keys import places_of_keys, with_headers_as_secrets
from pipelines.bundles.records import MODELS, document_of, keys_in_graph, keys_in_record
from pipelines.calls.versions import find_versions, key_of, versions_below
from pipelines.errors import ConflictError
from pipelines.graph import Graph
from pipelines.graph.calls import VersionKey
from pipelines.graph.errors import Document
from pipelines.graph.files.bundle import RECORD_FIELDS, Bundle, Key, called_by


def export_bundle(actor: Actor, graph: Graph, *, with_plain_keys: bool = False) -> Bundle:
    """For `write_graph`. The actor must be allowed to view each kind of record in it."""
    if missing := [each for each in missing_references(graph) if each.kind != "secret"]:
        raise ConflictError(
            f"A bundle would be incomplete without {'; '.join(map(str, missing))}.",
            missing=[each.to_document() for each in missing],
        )
    pipelines = _called_pipelines(graph)
    named = {key for each in (graph, *pipelines.values()) for key in keys_in_graph(each)}
    bundle = Bundle(_records(actor, named), pipelines)
    if not with_plain_keys and (places := list(_plain_keys(graph, bundle))):
        raise ConflictError(
            f"A key seems to be typed as plain text in {'; '.join(places)}. Move it to a secret, "
            "or export with plain keys if it may travel.",
            plain_keys=places,
        )
    return bundle


def _called_pipelines(graph: Graph) -> dict[VersionKey, Graph]:
    called = list(find_versions(called_by(graph)).values())
    versions = {each.pk: each for each in chain(called, *versions_below(called))}
    # In the order of saving, as a version can call only an older one.
    return {key_of(versions[pk]): versions[pk].load_graph() for pk in sorted(versions)}


def _records(actor: Actor, named: set[Key]) -> dict[Key, Document]:
    records: dict[Key, Document] = {}
    secret_names: dict[str, str] = {}
    # Last kind first, as a record refers only to kinds before its own.
    for kind in reversed([*RECORD_FIELDS][1:]):
        if ids := [key.id for key in named if key.kind == kind]:
            require(actor, f"agents.view_{kind}")
        for record in MODELS[kind]._default_manager.filter(pk__in=ids):
            document, new_secrets = with_headers_as_secrets(document_of(record))
            records[Key(kind, record.id)] = document
            secret_names |= new_secrets
            named.update(keys_in_record(kind, document))
    secret_ids = [key.id for key in named if key.kind == "secret"]
    if actor is None or actor.has_perm("agents.view_secret"):
        secret_names |= dict(Secret.objects.filter(pk__in=secret_ids).values_list("id", "name"))
    for each in secret_ids:
        records[Key("secret", each)] = {"id": each, "name": secret_names.get(each, each)}
    kinds = [*RECORD_FIELDS]
    return {key: records[key] for key in sorted(records, key=lambda k: (kinds.index(k.kind), k.id))}


def _plain_keys(graph: Graph, bundle: Bundle) -> Iterator[str]:
    for key, record in bundle.records.items():
        yield from (f"the {key.label} ({place})" for place in places_of_keys(record))
    for each in (graph, *bundle.pipelines.values()):
        for step in each.ordered_steps():
            for place in places_of_keys(dict(step.config), "config"):
                yield f"the step '{step.name}' of '{each.name}' ({place})"
        document = each.to_document()
        texts = {name: document.get(name) for name in ("description", "notes")}
        yield from (f"the pipeline '{each.name}' ({place})" for place in places_of_keys(texts))
