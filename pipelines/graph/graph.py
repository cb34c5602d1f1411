"""The graph: ordered steps and edges, and the questions that can be asked of them."""

from collections.abc import Collection, Iterable, Mapping
from itertools import count, pairwise
from types import MappingProxyType
from typing import Any, Self

from .annotations import Group, Note, in_id_order
from .cycles import breadth_first, find_cycle, kahn_order
from .document import DEFAULT_NAME, Heading, parse_document
from .endings import PASSED, Ending
from .errors import CycleError, Document, Violation
from .fields import Field
from .formats import FORMAT
from .index import NO_LINKS, Index
from .kinds import ReferenceKind
from .limits import DEFAULT_LIMITS, Limits
from .model import Edge, Step
from .ordering import Ordering
from .size import Size, size_of_annotations, size_of_edges, size_of_heading, size_of_steps
from .structure import check_step_exists

_STEPS_NAMED_IN_A_HINT = 8


class Graph:
    """A pipeline of sound structure, which may still break the eleven rules.

    Change it with `apply_ops`. It is not safe to read in one thread while another edits it.
    """

    def __init__(
        self,
        name: str = DEFAULT_NAME,
        description: str = "",
        *,
        limits: Limits = DEFAULT_LIMITS,
        format: int = FORMAT,
        inputs: Mapping[str, Field] | None = None,
    ) -> None:
        self.name = name
        self.description = description
        self.format = format
        #: The fields of a run's input. With None, the input is text.
        self.inputs = inputs
        self.limits = limits
        self._load((), ())
        self._notes: dict[str, Note] = {}
        self._groups: dict[str, Group] = {}
        self._group_of: dict[str, Group] = {}

    @classmethod
    def from_document(cls, document: Any, *, limits: Limits = DEFAULT_LIMITS) -> Self:
        """Checks types, limits and structure. A cycle is let in, so that it can be repaired."""
        heading, steps, edges, notes, groups = parse_document(document, limits)
        return cls.from_parts(heading, steps, edges, limits, notes=notes, groups=groups)

    @classmethod
    def from_parts(
        cls,
        heading: Heading,
        steps: Iterable[Step],
        edges: Iterable[Edge],
        limits: Limits,
        *,
        notes: Iterable[Note] = (),
        groups: Iterable[Group] = (),
    ) -> Self:
        """From steps and edges in their order. Nothing is checked."""
        ranked: Document = {"steps": zip(steps, count(0.0)), "edges": zip(edges, count(0.0))}
        return cls.from_ranked(
            **heading._asdict(), **ranked, limits=limits, notes=notes, groups=groups
        )

    @classmethod
    def from_ranked(
        cls,
        name: str,
        description: str,
        steps: Iterable[tuple[Step, float]],
        edges: Iterable[tuple[Edge, float]],
        *,
        limits: Limits = DEFAULT_LIMITS,
        format: int = FORMAT,
        inputs: Mapping[str, Field] | None = None,
        notes: Iterable[Note] = (),
        groups: Iterable[Group] = (),
    ) -> Self:
        """Rebuilds a graph from storage, which is trusted: nothing is checked."""
        graph = cls(name, description, limits=limits, format=format, inputs=inputs)
        graph._load(steps, edges)
        graph._annotate(notes, groups)
        return graph

    def _annotate(self, notes: Iterable[Note], groups: Iterable[Group]) -> None:
        self._notes.update((note.id, note) for note in notes)
        for group in groups:
            self._groups[group.id] = group
            self._group_of.update(dict.fromkeys(group.step_ids, group))

    def _load(
        self, steps: Iterable[tuple[Step, float]], edges: Iterable[tuple[Edge, float]]
    ) -> None:
        self._steps: dict[str, Step] = {}
        self._edges: dict[str, Edge] = {}
        step_ranks, edge_ranks = {}, {}
        for step, rank in steps:
            self._steps[step.id] = step
            step_ranks[step.id] = rank
        for edge, rank in edges:
            self._edges[edge.id] = edge
            edge_ranks[edge.id] = rank
        self._step_order = Ordering(step_ranks)
        self._edge_order = Ordering(edge_ranks)
        self.index = Index(self._steps, self._edges)
        # Worked out when first asked for. `Transaction` keeps them true or forgets them.
        self._has_cycles: bool | None = None
        self._cycle: list[str] | None = None
        self._size: Size | None = None
        self.meets_data_rules = False
        #: The data rule that it breaks, for as long as only notes and groups change.
        self.data_violation: Violation | None = None

    @property
    def heading(self) -> Heading:
        return Heading(self.format, self.name, self.description, self.inputs)

    def to_document(self) -> Document:
        annotations = {
            "notes": [note.to_document() for note in in_id_order(self._notes)],
            "groups": [group.to_document() for group in in_id_order(self._groups)],
        }
        return {
            **self.heading.to_document(),
            "steps": [step.to_document() for step in self.ordered_steps()],
            "edges": [edge.to_document() for edge in self.ordered_edges()],
            **{key: items for key, items in annotations.items() if items},
        }

    def copy(self) -> Self:
        return self.from_ranked(
            self.name,
            self.description,
            ((step, self.step_rank(step.id)) for step in self._steps.values()),
            ((edge, self.edge_rank(edge.id)) for edge in self._edges.values()),
            limits=self.limits,
            format=self.format,
            inputs=self.inputs,
            notes=self._notes.values(),
            groups=self._groups.values(),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.to_document() == other.to_document()

    def __repr__(self) -> str:
        return f"<Graph {self.name!r}: {len(self._steps)} steps, {len(self._edges)} edges>"

    @property
    def steps(self) -> Mapping[str, Step]:
        return MappingProxyType(self._steps)

    @property
    def edges(self) -> Mapping[str, Edge]:
        return MappingProxyType(self._edges)

    @property
    def notes(self) -> Mapping[str, Note]:
        """By id."""
        return MappingProxyType(self._notes)

    @property
    def groups(self) -> Mapping[str, Group]:
        """By id."""
        return MappingProxyType(self._groups)

    def group_of(self, step_id: str) -> Group | None:
        """The group that a step is in."""
        return self._group_of.get(step_id)

    def step_rank(self, step_id: str) -> float:
        return self._step_order.ranks[step_id]

    def edge_rank(self, edge_id: str) -> float:
        return self._edge_order.ranks[edge_id]

    def ordered_steps(self) -> list[Step]:
        return [self._steps[step_id] for step_id in self._step_order]

    def ordered_edges(self) -> list[Edge]:
        return [self._edges[edge_id] for edge_id in self._edge_order]

    def in_order(self, step_ids: Iterable[str]) -> list[str]:
        """These step ids in declared order."""
        return sorted(step_ids, key=self._step_order.ranks.__getitem__)

    def first_of(self, step_ids: Iterable[str]) -> Step | None:
        """Whichever of these steps was declared first."""
        step_id = min(step_ids, key=self._step_order.ranks.__getitem__, default=None)
        return None if step_id is None else self._steps[step_id]

    def outgoing(self, step_id: str) -> list[Edge]:
        """The edges that leave a step, in the order in which they are tried."""
        return self._edges_in_order(self.index.targets.get(step_id, NO_LINKS))

    def incoming(self, step_id: str) -> list[Edge]:
        return self._edges_in_order(self.index.sources.get(step_id, NO_LINKS))

    def _edges_in_order(self, edge_ids: Iterable[str]) -> list[Edge]:
        in_order = sorted(edge_ids, key=self._edge_order.ranks.__getitem__)
        return [self._edges[edge_id] for edge_id in in_order]

    @property
    def entry(self) -> Step | None:
        """Where a run starts: the step with no incoming edge, if there is exactly one."""
        entries = self.index.without_incoming
        return self.first_of(entries) if len(entries) == 1 else None

    def next_edge(self, step_id: str, passed: bool, outcome: str | None = None) -> Edge | None:
        """The edge that a run follows after a step: the first that matches. None ends the run."""
        for edge in self.outgoing(step_id):
            if edge.matches(passed, outcome):
                return edge
        return None

    def moves(self, step_id: str) -> tuple[tuple[Ending, Edge | None], ...]:
        """Each ending of a step, with the edge that follows it. A fork takes all of its edges."""
        if (moves := self.index.moves.get(step_id)) is None:
            if step_id in self.index.forks:
                moves = tuple((PASSED, edge) for edge in self.outgoing(step_id))
            else:
                endings = self._steps[step_id].endings
                moves = tuple((ending, self.next_edge(step_id, *ending)) for ending in endings)
            self.index.moves[step_id] = moves
        return moves

    def exits(self, step_id: str) -> tuple[tuple[Ending, Edge], ...]:
        """Those of its moves that have an edge."""
        return tuple((ending, edge) for ending, edge in self.moves(step_id) if edge)

    def references(self) -> Mapping[ReferenceKind, Collection[str]]:
        """The ids of the records that steps name."""
        return {kind: frozenset(ids) for kind, ids in self.index.reference_counts.items()}

    def size(self) -> Size:
        """Of the tersest file that holds it."""
        if self._size is None:
            steps, edges = size_of_steps(self._steps.values()), size_of_edges(self._edges.values())
            self._size = size_of_heading(**self.heading.to_document()) + steps + edges
            notes, groups = self._notes.values(), self._groups.values()
            self._size += size_of_annotations(notes, groups, len(notes), len(groups))
        return self._size

    def adjacency(self) -> dict[str, list[str]]:
        """The steps that each step leads to, all in declared order."""
        adjacency: dict[str, list[str]] = {step_id: [] for step_id in self._step_order}
        for edge in self.ordered_edges():
            adjacency[edge.source_step_id].append(edge.target_step_id)
        return adjacency

    def has_cycles(self) -> bool:
        if self._has_cycles is None:
            consumed = kahn_order(self.index, self.index.without_incoming)
            self._has_cycles = len(consumed) < len(self._steps)
        return self._has_cycles

    def cycle(self) -> list[str] | None:
        """The step ids along one cycle, with the first repeated last."""
        if self._cycle is None and self.has_cycles():
            self._cycle = find_cycle(self.adjacency())
        return self._cycle and list(self._cycle)

    def edges_along(self, step_ids: Iterable[str]) -> list[str]:
        """The ids of the edges that join each of these steps to the next."""
        return [
            edge.id
            for source, target in pairwise(step_ids)
            for edge in self.outgoing(source)
            if edge.target_step_id == target
        ]

    @property
    def how_to_revise(self) -> str:
        """The end of a hint about a cycle."""
        if self.format == 1:
            return "To revise work, add another agent and gate further on."
        return "A gate or a lambda that fails can send the work back to be revised."

    def cycle_error(self, cycle: list[str]) -> CycleError:
        names = [self._steps[step_id].name for step_id in cycle]
        if len(names) > _STEPS_NAMED_IN_A_HINT:
            names[3:-3] = ["…"]
        return CycleError(
            Violation(
                rule="acyclic",
                number=11,
                message=f"cycle detected: {' -> '.join(cycle)}",
                step_ids=self.in_order(cycle[1:]),
                edge_ids=self.edges_along(cycle),
                hint=f"{'A run' if self.format == 1 else 'An edge'} never goes back "
                f"({' → '.join(names)}). {self.how_to_revise}",
                cycle=cycle,
            )
        )

    def parallel_groups(self) -> list[list[str]]:
        """Step ids by their longest distance from an entry; none leads to another of its group."""
        if cycle := self.cycle():
            raise self.cycle_error(cycle)
        depths: dict[str, int] = {}
        for step_id in kahn_order(self.index, self.index.without_incoming):
            sources = self.index.sources.get(step_id, NO_LINKS).values()
            depths[step_id] = max((depths[source] + 1 for source in sources), default=0)
        groups: list[list[str]] = [[] for _ in range(max(depths.values(), default=-1) + 1)]
        for step_id in self._step_order:
            groups[depths[step_id]].append(step_id)
        return groups

    def topological_order(self) -> list[str]:
        """Step ids, each after all that lead to it. A cycle raises `CycleError`."""
        return [step_id for group in self.parallel_groups() for step_id in group]

    def reachable_from(self, step_id: str) -> set[str]:
        """The ids of a step and of all that it leads to, whatever the conditions."""
        check_step_exists(step_id, self._steps)
        return set(breadth_first(self.index.targets, step_id, set()))
