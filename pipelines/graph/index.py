"""What the rules ask of a graph, kept up to date so that an edit need not look at every step."""

from collections import Counter
from collections.abc import Collection, Mapping
from operator import attrgetter

from .kinds import ReferenceKind, StepType
from .model import REFERENCE_FIELDS, Edge, Step

# For each step that has any: the id of each edge, and the step at its other end.
Links = dict[str, dict[str, str]]
NO_LINKS: Mapping[str, str] = {}

# Any one of these fields will do.
_NEEDED_REFERENCES = {
    StepType.AGENT: ("agent_id", "role_id"),
    StepType.COUNCIL: ("council_id",),
    StepType.CRON: ("role_id", "lambda_id", "council_id"),
    StepType.LAMBDA: ("lambda_id",),
}


class Index:
    def __init__(self, steps: Collection[Step], edges: Collection[Edge]) -> None:
        self.of_type: dict[StepType, set[str]] = {step_type: set() for step_type in StepType}
        self.lacking_reference: dict[StepType, set[str]] = {kind: set() for kind in StepType}
        self.reference_counts = {kind: Counter[str]() for kind in ReferenceKind}
        self.targets: Links = {}
        self.sources: Links = {}
        self.without_outgoing: set[str] = set()
        self.without_incoming: set[str] = set()
        self.add_edges(edges)
        self.add_steps(steps)

    def add_steps(self, steps: Collection[Step]) -> None:
        for step in steps:
            step_id, step_type = step.id, step.step_type
            self.of_type[step_type].add(step_id)
            if step_id not in self.targets:
                self.without_outgoing.add(step_id)
            if step_id not in self.sources:
                self.without_incoming.add(step_id)
            if needed := _NEEDED_REFERENCES.get(step_type):
                for key in needed:
                    if getattr(step, key):
                        break
                else:
                    self.lacking_reference[step_type].add(step_id)
        for kind, key in REFERENCE_FIELDS.items():
            self.reference_counts[kind].update(filter(None, map(attrgetter(key), steps)))

    def remove_step(self, step: Step) -> None:
        self.of_type[step.step_type].remove(step.id)
        self.lacking_reference[step.step_type].discard(step.id)
        self.without_outgoing.discard(step.id)
        self.without_incoming.discard(step.id)
        for kind, reference in step.references():
            counts = self.reference_counts[kind]
            counts[reference] -= 1
            if not counts[reference]:
                del counts[reference]

    def add_edges(self, edges: Collection[Edge]) -> None:
        targets, sources = self.targets, self.sources
        for edge in edges:
            source, target = edge.source_step_id, edge.target_step_id
            if source in targets:
                targets[source][edge.id] = target
            else:
                targets[source] = {edge.id: target}
                self.without_outgoing.discard(source)
            if target in sources:
                sources[target][edge.id] = source
            else:
                sources[target] = {edge.id: source}
                self.without_incoming.discard(target)

    def remove_edge(self, edge: Edge) -> None:
        for links, unlinked, step_id in (
            (self.targets, self.without_outgoing, edge.source_step_id),
            (self.sources, self.without_incoming, edge.target_step_id),
        ):
            del links[step_id][edge.id]
            if not links[step_id]:
                del links[step_id]
                unlinked.add(step_id)
