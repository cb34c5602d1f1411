"""What the rules ask of a graph, kept up to date so that an edit need not look at every step."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING

from .call_type import CALL
from .endings import Ending
from .kinds import FORK, JOIN, ReferenceKind, StepType
from .model import Edge, Step
from .step_templates import TemplateIndex
from .step_types import STEP_TYPES

if TYPE_CHECKING:
    from .regions import Regions

# For each step that has any: the id of each edge, and the step at its other end.
Links = dict[str, dict[str, str]]
NO_LINKS: Mapping[str, str] = {}


class Index:
    """Watches a graph's own steps and edges, and must be told of a change before it is made.

    The parts that only edits need are built on first use, which spares graphs that are just read.
    """

    def __init__(self, steps: Mapping[str, Step], edges: Mapping[str, Edge]) -> None:
        self._steps, self._edges = steps.values(), edges.values()
        # The steps that end a run as a `terminal` does, and as a `terminal_fail` does.
        self.terminals: dict[StepType, set[str]] = {t: set() for t in StepType if t.is_terminal}
        self.lacking_reference: dict[str, set[str]] = {}  # by type, for the types that have any
        self.lacking_setting: set[str] = set()
        self.of_unknown_type: set[str] = set()
        self.forks: set[str] = set()
        self.joins: set[str] = set()
        self.calls: set[str] = set()
        #: Filled in by `running_order` and `regions_of`, and forgotten here.
        self.order: list[str] | None = None
        self.regions: Regions | None = None
        self._classify(self._steps)
        #: Filled in by `Graph.moves`, and forgotten here when a step or its edges change.
        self.moves: dict[str, tuple[tuple[Ending, Edge | None], ...]] = {}
        self.targets: Links = {}
        self.in_degrees: dict[str, int] = {}
        targets, in_degrees = self.targets, self.in_degrees
        for edge_id, edge in edges.items():
            source, target = edge.source_step_id, edge.target_step_id
            if source in targets:
                targets[source][edge_id] = target
            else:
                targets[source] = {edge_id: target}
            in_degrees[target] = in_degrees.get(target, 0) + 1
        self.without_outgoing = {step_id for step_id in steps if step_id not in targets}
        self.without_incoming = {step_id for step_id in steps if step_id not in in_degrees}

    @cached_property
    def sources(self) -> Links:
        sources: Links = {}
        for edge in self._edges:
            sources.setdefault(edge.target_step_id, {})[edge.id] = edge.source_step_id
        return sources

    @cached_property
    def reference_counts(self) -> dict[ReferenceKind, Counter[str]]:
        return {
            kind: Counter(filter(None, map(attrgetter(kind.field), self._steps)))
            for kind in ReferenceKind
        }

    @cached_property
    def templates(self) -> TemplateIndex:
        return TemplateIndex(self._steps)

    @cached_property
    def revising(self) -> set[str]:
        """The steps that can send a run back."""
        return {step.id for step in self._steps if step.revise}

    @cached_property
    def edges_with_when(self) -> set[str]:
        return {edge.id for edge in self._edges if edge.when}

    def add_step(self, step: Step) -> None:
        self._classify([step])
        if step.format > 1:
            self.templates.add(step)
        if step.revise:
            self.revising.add(step.id)
        if step.id not in self.targets:
            self.without_outgoing.add(step.id)
        if step.id not in self.in_degrees:
            self.without_incoming.add(step.id)
            self.order = None
        for kind, reference in step.references():
            self.reference_counts[kind][reference] += 1

    def remove_step(self, step: Step) -> None:
        self.moves.pop(step.id, None)
        if step.step_type in (FORK, JOIN):
            self.forks.discard(step.id)
            self.joins.discard(step.id)
            self.regions = None
        if step.format > 1:
            self.calls.discard(step.id)
            self.templates.remove(step.id)
            self.revising.discard(step.id)
        for step_ids in (*self.terminals.values(), self.lacking_setting, self.of_unknown_type):
            step_ids.discard(step.id)
        if lacking := self.lacking_reference.get(step.step_type):
            lacking.discard(step.id)
            if not lacking:
                del self.lacking_reference[step.step_type]
        self.without_outgoing.discard(step.id)
        if step.id in self.without_incoming:
            self.without_incoming.remove(step.id)
            self.order = None
        for kind, reference in step.references():
            counts = self.reference_counts[kind]
            counts[reference] -= 1
            if not counts[reference]:
                del counts[reference]

    def add_edge(self, edge: Edge) -> None:
        source, target = edge.source_step_id, edge.target_step_id
        self.moves.pop(source, None)
        self.order = self.regions = None
        if edge.when:
            self.edges_with_when.add(edge.id)
        self.targets.setdefault(source, {})[edge.id] = target
        self.sources.setdefault(target, {})[edge.id] = source
        self.in_degrees[target] = len(self.sources[target])
        self.without_outgoing.discard(source)
        self.without_incoming.discard(target)

    def remove_edge(self, edge: Edge) -> None:
        source, target = edge.source_step_id, edge.target_step_id
        self.moves.pop(source, None)
        self.order = self.regions = None
        if edge.when:
            self.edges_with_when.discard(edge.id)
        del self.targets[source][edge.id], self.sources[target][edge.id]
        self.in_degrees[target] -= 1
        if not self.targets[source]:
            del self.targets[source]
            self.without_outgoing.add(source)
        if not self.sources[target]:
            del self.sources[target], self.in_degrees[target]
            self.without_incoming.add(target)

    def _classify(self, steps: Iterable[Step]) -> None:
        declarations = dict(STEP_TYPES)  # quicker to look up in than the proxy
        for step in steps:
            declared = declarations.get(step.step_type)
            if declared is None:
                self.of_unknown_type.add(step.id)
                continue
            if declared.needs_one_of:
                for kind in declared.needs_one_of:
                    if getattr(step, kind.field):
                        break
                else:
                    self.lacking_reference.setdefault(step.step_type, set()).add(step.id)
            if declared.required_settings and step.missing_setting():
                self.lacking_setting.add(step.id)
            if declared.ends_run:
                acts_as = StepType.TERMINAL if declared.can_pass else StepType.TERMINAL_FAIL
                self.terminals[acts_as].add(step.id)
            elif declared is CALL:
                self.calls.add(step.id)
            elif declared.name in (FORK, JOIN):
                (self.forks if declared.name == FORK else self.joins).add(step.id)
                self.regions = None
