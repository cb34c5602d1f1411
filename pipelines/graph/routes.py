"""Where a run goes next, and what holds on all of its routes, worked out without listing them.

A step has a few endings and follows at most one edge for each, so every question is one pass over
the edges that can really be followed. Going back forgets what it undoes, so it adds no route.
"""

from collections.abc import Callable, Iterable, Iterator
from operator import and_
from typing import NamedTuple

from .cycles import kahn_order
from .endings import Ending, Revise
from .errors import Document
from .graph import Graph
from .model import Edge


def next_move(graph: Graph, step_id: str, ending: Ending, rounds_used: int) -> Edge | Revise | None:
    """What a run does after a step: follow an edge, go back, or end (None).

    `rounds_used` is how often this step has sent this run back already.
    """
    revise = graph.steps[step_id].revise
    if revise and not ending.passed and rounds_used < revise.rounds:
        return revise
    return graph.next_edge(step_id, *ending)


class Outcome(NamedTuple):
    """A step of a route, and how it ends there."""

    step_id: str
    passed: bool


class NamedOutcome(NamedTuple):
    """The same, for a pass with one of the step's `outcomes`."""

    step_id: str
    passed: bool
    outcome: str


Route = list[Outcome | NamedOutcome]
Arrivals = dict[str, Outcome | NamedOutcome | None]


class Milestone(NamedTuple):
    """That a step has run, or with `passed`, that it has passed."""

    step_id: str
    passed: bool


def arrivals(graph: Graph, without: Milestone | None = None) -> Arrivals:
    """Each step that can run, with what leads to it on a shortest route that avoids `without`."""
    found: Arrivals = dict.fromkeys(graph.in_order(graph.index.without_incoming))
    queue = list(found)
    for step_id in queue:
        for (passed, outcome), edge in graph.exits(step_id):
            is_barred = without and without.step_id == step_id and passed >= without.passed
            if edge.target_step_id not in found and not is_barred:
                found[edge.target_step_id] = (
                    NamedOutcome(step_id, passed, outcome) if outcome else Outcome(step_id, passed)
                )
                queue.append(edge.target_step_id)
    return found


def route_to(step_id: str, found: Arrivals) -> Route:
    """The steps before it."""
    route = []
    while arrival := found[step_id]:
        route.append(arrival)
        step_id = arrival.step_id
    return route[::-1]


def route_document(route: Route) -> list[Document]:
    return [outcome._asdict() for outcome in route]


class Milestones:
    """Which milestones lie behind each step, as one bit each. Only watched steps get bits."""

    def __init__(self, graph: Graph, watched: Iterable[str]) -> None:
        self._graph = graph
        self._shifts = {step_id: 2 * number for number, step_id in enumerate(watched)}

    def includes(self, behind: int, milestone: Milestone) -> bool:
        return bool(behind >> (self._shifts[milestone.step_id] + milestone.passed) & 1)

    def walk(self, merge: Callable[[int, int], int] = and_) -> Iterator[tuple[str, int]]:
        """Each step that can run, with what is behind it on every route. With `or_`, on any."""
        graph, entries = self._graph, self._graph.index.without_incoming
        pending = dict.fromkeys(entries, 0)
        for step_id in kahn_order(graph.index, entries):
            if (behind := pending.pop(step_id, None)) is None:
                continue
            yield step_id, behind
            shift = self._shifts.get(step_id)
            for ending, edge in graph.exits(step_id):
                after = behind if shift is None else behind | (3 if ending.passed else 1) << shift
                target = edge.target_step_id
                pending[target] = merge(pending[target], after) if target in pending else after

    def behind(self, step_id: str, merge: Callable[[int, int], int] = and_) -> int:
        """Nothing is behind a step that never runs."""
        return next((behind for each, behind in self.walk(merge) if each == step_id), 0)
