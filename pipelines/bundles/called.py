"""Called pipelines, whose ids and version numbers are others on each installation."""

from collections.abc import Mapping

from django.db.models import Q

from pipelines.calls.versions import key_of, valid_ids
from pipelines.graph import Graph
from pipelines.graph.calls import VersionKey, calls_in
from pipelines.graph.files.bundle import Key
from pipelines.graph.model import REFERENCE_FIELDS
from pipelines.models import Pipeline, Version


def relink(
    graph: Graph, new_ids: Mapping[Key, str], versions: Mapping[VersionKey, VersionKey | None]
) -> Graph:
    """The graph with its steps naming records and versions by the ids that they have here."""
    if not (new_ids or versions):
        return graph
    document, calls = graph.to_document(), calls_in(graph)
    for step in document["steps"]:
        for kind, name in REFERENCE_FIELDS.items():
            if step.get(name):
                step[name] = new_ids.get(Key(kind, step[name]), step[name])
        if step["id"] in calls and (here := versions.get(calls[step["id"]].key)):
            step["config"] |= {"pipeline": here.pipeline_id, "version": here.number}
    return Graph.from_document(document, limits=graph.limits)


def note_for(origin: VersionKey) -> str:
    """The note of an imported version. It is found again by this, even after a renaming."""
    return f"Imported: version {origin.number} of {origin.pipeline_id}"


def find_equal_version(origin: VersionKey, graph: Graph) -> VersionKey | None:
    """The oldest version here that is this very graph."""
    likely = Q(pipeline__name=graph.name) | Q(note=note_for(origin))
    likely |= Q(pipeline__in=valid_ids([origin.pipeline_id]), number=origin.number)
    versions = Version.objects.filter(likely, pipeline__in=Pipeline.objects.all())
    document = graph.to_document()
    for version in versions.order_by("pk").iterator(chunk_size=20):
        if version.document == document:
            return key_of(version)
    return None
