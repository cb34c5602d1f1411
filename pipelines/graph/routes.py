"""Where a run goes next, and what holds on all of its routes, worked out without listing them.

A step has a few endings and follows at most one edge for each, so every question is one pass over
the edges that can really be followed. Going back forgets what it undoes, so it adds no route.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from operator import and_
from typing import NamedTuple

from .cycles import kahn_order
from .endings import Ending, Revise
from .errors import Document
from .graph import Graph
from .model import Edge
from .regions import Region, regions_of


def next_move(
    graph: Graph, step_id: str, ending: Ending, rounds_used: int
) -> Edge | Revise | Region | None:
    """What a run does after a step: follow an edge, go back, start a fork's branches, or end.

    `rounds_used` is how often this step has sent this run back already. In a branch, None or an
    edge to the join ends only the branch, with this step's result.
    """
    if step_id in graph.index.forks:
        return regions_of(graph).by_fork[step_id]
    revise = graph.steps[step_id].revise
    if revise and not ending.passed and rounds_used < revise.rounds:
        return revise
    return graph.next_edge(step_id, *ending)


#: For each step, the one before it and how that ended. None for an entry.
Arrivals = dict[str, tuple[str, Ending] | None]


class Milestone(NamedTuple):
    """That a step has run, or with `passed`, that it has passed."""

    step_id: str
    passed: bool


def arrivals(graph: Graph, without: Milestone | None = None, goal: str | None = None) -> Arrivals:
    """The steps that can run, by shortest routes that avoid `without`. It stops at `goal`."""
    found: Arrivals = dict.fromkeys(graph.in_order(graph.index.without_incoming))
    queue = list(found)
    for step_id in queue:
        if step_id == goal:
            break
        for ending, edge in graph.exits(step_id):
            is_barred = without and without.step_id == step_id and ending.passed >= without.passed
            if edge.target_step_id not in found and not is_barred:
                found[edge.target_step_id] = step_id, ending
                queue.append(edge.target_step_id)
    return found


def route_to(graph: Graph, goal: str, without: Milestone | None) -> list[Document] | None:
    """The steps before `goal` on a shortest route that avoids `without`, if there is one."""
    found = arrivals(graph, without, goal)
    if goal not in found:
        return None
    route: list[Document] = []
    while arrival := found[goal]:
        goal, (passed, outcome) = arrival
        route.append({"step_id": goal, "passed": passed})
        if outcome:
            route[-1]["outcome"] = outcome
    return route[::-1]


class Milestones:
    """Which milestones lie behind each step, as one bit each. Only watched steps get bits."""

    def __init__(self, graph: Graph, watched: Iterable[str]) -> None:
        self._graph = graph
        self._shifts = {step_id: 2 * number for number, step_id in enumerate(watched)}

    def bit(self, milestone: Milestone) -> int:
        return 1 << self._shifts[milestone.step_id] + milestone.passed

    def includes(self, behind: int, milestone: Milestone) -> bool:
        return bool(behind & self.bit(milestone))

    def walk(self, merge: Callable[[int, int], int] = and_) -> Iterator[tuple[str, int]]:
        """Each step that can run, with what is behind it on every route. With `or_`, on any."""
        graph, entries = self._graph, self._graph.index.without_incoming
        pending, exits, shifts = dict.fromkeys(entries, 0), graph.index.exits, self._shifts
        for step_id in kahn_order(graph.index, entries):
            if (behind := pending.pop(step_id, None)) is None:
                continue
            yield step_id, behind
            shift = shifts.get(step_id)
            for ending, edge in exits.get(step_id) or graph.exits(step_id):
                after = behind if shift is None else behind | (3 if ending.passed else 1) << shift
                target = edge.target_step_id
                pending[target] = merge(pending[target], after) if target in pending else after

    def behind(self, step_id: str, merge: Callable[[int, int], int] = and_) -> int:
        """Nothing is behind a step that never runs."""
        return next((behind for each, behind in self.walk(merge) if each == step_id), 0)


class UnmetNeeds:
    """Which steps a run can reach without a milestone that they need."""

    def __init__(self, graph: Graph, needs: Sequence[tuple[Milestone, Iterable[str]]]) -> None:
        """`needs` pairs each milestone with the steps that need it."""
        self._milestones = Milestones(graph, {milestone.step_id for milestone, _ in needs})
        wanted: defaultdict[str, int] = defaultdict(int)
        for milestone, step_ids in needs:
            bit = self._milestones.bit(milestone)
            for step_id in step_ids:
                wanted[step_id] |= bit
        self._missing = {
            step_id: missing
            for step_id, behind in (self._milestones.walk() if needs else ())
            if (missing := wanted[step_id] & ~behind)
        }

    @property
    def step_ids(self) -> Set[str]:
        return self._missing.keys()

    def includes(self, step_id: str, milestone: Milestone) -> bool:
        return self._milestones.includes(self._missing.get(step_id, 0), milestone)
