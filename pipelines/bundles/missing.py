"""All that a pipeline refers to and this installation lacks. A verdict names only the first."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

from pipelines.agents.models import Secret
from pipelines.bundles.records import MODELS
from pipelines.calls.versions import find_versions
from pipelines.graph import Graph
from pipelines.graph.calls import VersionKey, calls_in
from pipelines.graph.errors import Document
from pipelines.graph.files.bundle import Key

_MAX_NAMED_USERS = 5


@dataclass(frozen=True)
class Missing:
    """A record, secret or called version, and what needs it."""

    kind: str
    id: str
    used_by: list[str]
    version: int | None = None

    def __str__(self) -> str:
        version = f"version {self.version} of " if self.version else ""
        users = ", ".join(self.used_by[:_MAX_NAMED_USERS])
        more = len(self.used_by) - _MAX_NAMED_USERS
        rest = f" and {more:,} more" if more > 0 else ""
        return f"{version}the {self.kind} '{self.id}', for {users}{rest}"

    def to_document(self) -> Document:
        return {**vars(self), "message": str(self)}


def missing_references(graph: Graph, provided: Container[Key | VersionKey] = ()) -> list[Missing]:
    """In the order of the steps, and secrets last. What is `provided` counts as present."""
    users: dict[Key, list[str]] = defaultdict(list)
    for step in graph.ordered_steps():
        for kind, record_id in step.references():
            users[Key(str(kind), record_id)].append(f"step '{step.name}'")
    found = {
        Key(str(kind), pk): record
        for kind, ids in graph.references().items()
        for pk, record in MODELS[kind]._default_manager.in_bulk(ids).items()
    }
    missing = [
        Missing(*key, used_by)
        for key, used_by in users.items()
        if key not in found and key not in provided
    ]

    callers: dict[VersionKey, list[str]] = defaultdict(list)
    for step_id, call in calls_in(graph).items():
        if all(call.key):
            callers[call.key].append(f"step '{graph.steps[step_id].name}'")
    versions = find_versions(callers)
    missing += [
        Missing("pipeline", called.pipeline_id, used_by, called.number)
        for called, used_by in callers.items()
        if called not in provided and called not in versions
    ]

    holders: dict[str, list[str]] = defaultdict(list)
    for key in users:
        for secret_id in found[key].secret_ids if key in found and key not in provided else ():
            holders[secret_id].append(key.label)
    stored = set(Secret.objects.filter(pk__in=holders).values_list("pk", flat=True))
    return missing + [
        Missing("secret", secret_id, used_by)
        for secret_id, used_by in holders.items()
        if secret_id not in stored and Key("secret", secret_id) not in provided
    ]
