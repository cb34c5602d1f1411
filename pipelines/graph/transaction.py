"""The only code that writes to a graph: in place, with a log from which it can all be undone."""

from collections import Counter
from enum import Enum, auto
from typing import Generic, TypeVar

from .annotation_edits import AnnotationEdit
from .cycles import cycle_closed_by, leads_to, strong_components
from .graph import Graph
from .model import Edge, Step
from .ordering import Ordering
from .remedies import offering_revise
from .size import size_of_annotations, size_of_edges, size_of_heading, size_of_steps

Item = TypeVar("Item", Step, Edge)

# Up to this many new edges, a search for each is cheaper than one pass over the whole graph.
_FEW_EDGES = 4


class Place(Enum):
    """Where an item goes, when it does not go before another."""

    UNCHANGED = auto()
    LAST = auto()


class Table(Generic[Item]):
    """The steps or the edges of a graph, and what each was before it was first written."""

    def __init__(self, items: dict[str, Item], order: Ordering) -> None:
        self.items: dict[str, Item] = items
        self.order = order
        self.originals: dict[str, tuple[Item, float] | None] = {}

    def put(self, item: Item, place: Place | str) -> None:
        self._remember(item.id)
        if item.id not in self.items or place is not Place.UNCHANGED:
            rank, displaced = self.order.make_room(place if isinstance(place, str) else None)
            for item_id, old_rank in displaced.items():
                self.originals.setdefault(item_id, (self.items[item_id], old_rank))
            self.order.put(item.id, rank)
        self.items[item.id] = item

    def remove(self, item_id: str) -> None:
        self._remember(item_id)
        self.order.remove(item_id)
        del self.items[item_id]

    def written(self) -> list[Item]:
        return [self.items[item_id] for item_id in self.originals if item_id in self.items]

    def original(self, item_id: str) -> Item | None:
        original = self.originals[item_id]
        return original[0] if original else None

    def replaced(self) -> list[Item]:
        """The items as they were, of all that were rewritten or removed."""
        return [original[0] for original in self.originals.values() if original]

    def roll_back(self) -> None:
        for item in self.written():
            self.order.remove(item.id)
            del self.items[item.id]
        for item, rank in filter(None, self.originals.values()):
            self.items[item.id] = item
            self.order.put(item.id, rank)

    def _remember(self, item_id: str) -> None:
        if item_id not in self.originals:
            item = self.items.get(item_id)
            self.originals[item_id] = (item, self.order.ranks[item_id]) if item else None


class Transaction:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.steps = Table(graph._steps, graph._step_order)
        self.edges = Table(graph._edges, graph._edge_order)
        self.annotations = AnnotationEdit(graph)
        self.original_heading = graph.heading
        #: The pairs of steps that became neighbours in declared order (1) or ceased to be (-1).
        self.step_pairs: Counter[tuple[str | None, str | None]] = Counter()
        self._cycles_before = (graph._has_cycles, graph._cycle)
        self._size_before = graph.size()

    def put_step(self, step: Step, place: Place | str) -> None:
        old = self.steps.items.get(step.id)
        self._reindex_step(old, step)
        if old:
            self._count_pairs(step.id, -1)
        self.steps.put(step, place)
        self._count_pairs(step.id, 1)
        if place is not Place.UNCHANGED:
            self.graph._cycle = None

    def remove_step(self, step_id: str) -> None:
        for edge in self.graph.outgoing(step_id) + self.graph.incoming(step_id):
            self.remove_edge(edge.id)
        self._reindex_step(self.steps.items[step_id], None)
        self._count_pairs(step_id, -1)
        self.steps.remove(step_id)
        self.annotations.assign([step_id], None)

    def put_edge(self, edge: Edge, place: Place | str) -> None:
        if old := self.edges.items.get(edge.id):
            self.graph.index.remove_edge(old)
        self.graph.index.add_edge(edge)
        self.edges.put(edge, place)

    def remove_edge(self, edge_id: str) -> None:
        self.graph.index.remove_edge(self.edges.items[edge_id])
        self.edges.remove(edge_id)

    def settle_size(self) -> None:
        """Refuses growth past what a file may hold."""
        graph, steps, edges = self.graph, self.steps, self.edges
        added = size_of_steps(steps.written()) + size_of_edges(edges.written())
        removed = size_of_steps(steps.replaced()) + size_of_edges(edges.replaced())
        added += size_of_heading(**graph.heading.to_document())
        removed += size_of_heading(**self.original_heading.to_document())
        notes, groups = self.annotations.notes, self.annotations.groups
        added += size_of_annotations(notes.written(), groups.written(), len(notes), len(groups))
        counts = len(graph.notes), len(graph.groups)
        removed += size_of_annotations(notes.replaced(), groups.replaced(), *counts)
        graph._size = self._size_before + added - removed
        graph._size.check(graph.limits, unless_within=self._size_before)

    def settle_cycles(self, *, allow_cycles: bool) -> None:
        """Refuses an edge that closes a cycle, and renews what the graph knows of its cycles."""
        if not self.edges.originals:
            return
        graph = self.graph
        was_acyclic = graph._has_cycles is False
        graph._has_cycles = graph._cycle = None
        if allow_cycles:
            return
        if edge := self._edge_closing_a_cycle():
            source, target = _ends(edge)
            error = graph.cycle_error(cycle_closed_by(graph.adjacency(), source, target))
            raise offering_revise(error, graph, edge)
        if was_acyclic:
            graph._has_cycles = False

    def settle_data_rules(self) -> None:
        """They must be checked again, unless steps were only moved or renamed."""
        graph, steps = self.graph, self.steps
        if steps.originals or self.edges.originals or graph.heading != self.original_heading:
            graph.data_violation = None  # its message has the steps' names
        if (
            self.edges.originals
            or graph.inputs != self.original_heading.inputs
            or any(
                _meaning(steps.original(i)) != _meaning(steps.items.get(i)) for i in steps.originals
            )
        ):
            graph.meets_data_rules = False

    def commit_annotations(self) -> None:
        """Comes last, so there is nothing of notes and groups to roll back."""
        graph, notes, groups = self.graph, self.annotations.notes, self.annotations.groups
        for note in notes.replaced():
            del graph._notes[note.id]
        for group in groups.replaced():
            del graph._groups[group.id]
            for step_id in group.step_ids:
                del graph._group_of[step_id]
        graph._annotate(notes.written(), groups.written())

    def roll_back(self) -> None:
        graph = self.graph
        # Steps change while none of the written edges is in the index, so none ever dangles.
        for edge in self.edges.written():
            graph.index.remove_edge(edge)
        for step_id in self.steps.originals:
            self._reindex_step(self.steps.items.get(step_id), self.steps.original(step_id))
        for edge in self.edges.replaced():
            graph.index.add_edge(edge)
        self.steps.roll_back()
        self.edges.roll_back()
        graph.format, graph.name, graph.description, graph.inputs = self.original_heading
        graph._has_cycles, graph._cycle = self._cycles_before
        graph._size = self._size_before

    def _edge_closing_a_cycle(self) -> Edge | None:
        """The last added or rewired edge that lies on a cycle. Older cycles are tolerated."""
        index = self.graph.index
        edges = [
            edge
            for edge in reversed(self.edges.written())
            if (old := self.edges.original(edge.id)) is None or _ends(old) != _ends(edge)
        ]
        if len(edges) <= _FEW_EDGES:
            closing = (e for e in edges if leads_to(index, e.target_step_id, e.source_step_id))
        elif self.graph.has_cycles():
            labels = strong_components(index)
            closing = (e for e in edges if labels[e.source_step_id] == labels[e.target_step_id])
        else:
            return None
        return next(closing, None)

    def _count_pairs(self, step_id: str, sign: int) -> None:
        """For a step that has taken its place (1) or is about to leave it (-1)."""
        before, after = self.steps.order.neighbours(step_id)
        self.step_pairs[before, step_id] += sign
        self.step_pairs[step_id, after] += sign
        self.step_pairs[before, after] -= sign

    def _reindex_step(self, old: Step | None, new: Step | None) -> None:
        graph = self.graph
        if old:
            graph.index.remove_step(old)
        if new:
            graph.index.add_step(new)


def _ends(edge: Edge) -> tuple[str, str]:
    return edge.source_step_id, edge.target_step_id


def _meaning(step: Step | None) -> object:
    return step and (step.format, step.step_type, step.config)
