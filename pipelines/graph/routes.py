"""Where a run goes next, and what holds on all of its routes, worked out without listing them.

A step has a few endings and follows at most one edge for each, so every question is one pass over
the edges that can really be followed. Going back forgets what it undoes, so it adds no route.
The branches of a fork end independently, so a join needs only each one's ways to pass and to fail.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Generic, Protocol, TypeVar

from pipelines.moved import keep_moved_names

from .cycles import running_order
from .endings import PASSED, Ending, Revise
from .graph import Graph
from .model import Edge
from .regions import Branch, Region, regions_of

Value = TypeVar("Value")

keep_moved_names(
    __name__,
    Arrivals="pipelines.graph.released:Arrivals",
    Milestones="pipelines.graph.released:Milestones",
    arrivals="pipelines.graph.released:arrivals",
    Milestone="pipelines.graph.milestones:Milestone",
    UnmetNeeds="pipelines.graph.milestones:UnmetNeeds",
    route_to="pipelines.graph.milestones:route_to",
)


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


class Measure(Protocol[Value]):
    """A question about routes: one value, never None, stands for a whole set of them.

    The answer is exact if it makes no difference whether `either` is applied before or after
    `after` and `beside`, as with the least or the greatest of sums.
    """

    @property
    def start(self) -> Value:
        """For the route with no steps."""

    def after(self, routes: Value, step_id: str, ending: Ending, /) -> Value | None:
        """For these routes and then this step. None leaves them out of the question."""

    def either(self, some: Value, others: Value, /) -> Value:
        """For two sets of routes to the same place."""

    def beside(self, routes: Value, branch: Value, at_fork: Value, /) -> Value:
        """For `routes` and one more branch. Both include `at_fork`, which counts only once."""


@dataclass(frozen=True, slots=True)
class Walk(Generic[Value]):
    """What a measure found."""

    #: For each step that can run, the routes up to it.
    before: dict[str, Value]
    #: For each join that can run, those on which it passes (True) or fails, if there are any.
    joins: dict[str, dict[bool, Value]]

    def can_end(self, step_id: str, ending: Ending) -> bool:
        """False for one of a join's endings that its branches rule out."""
        return step_id not in self.joins or ending.passed in self.joins[step_id]


def walk(graph: Graph, measure: Measure[Value], goal: str | None = None) -> Walk[Value]:
    """Measures every route in one pass, which may stop at `goal`. The graph may be invalid."""
    return _Walker(graph, measure).walk(goal)


class _Walker(Generic[Value]):
    def __init__(self, graph: Graph, measure: Measure[Value]) -> None:
        self.graph, self.measure, self.regions = graph, measure, regions_of(graph)
        self.before = dict.fromkeys(graph.index.without_incoming, measure.start)
        self.joins: dict[str, dict[bool, Value]] = {}
        self.at_fork: dict[Region, Value] = {}
        self.ends: dict[Branch, dict[bool, Value]] = {}

    def walk(self, goal: str | None) -> Walk[Value]:
        # This loop runs after most edits, so all that it needs is looked up once.
        graph, before, known_moves = self.graph, self.before, self.graph.index.moves
        after, either = self.measure.after, self.measure.either
        by_fork, by_join = self.regions.by_fork, self.regions.by_join
        branch_of = self.regions.branch_of
        for step_id in running_order(graph.index):
            results = self._join(by_join[step_id]) if step_id in by_join else None
            if step_id == goal:
                break
            if (routes := before.get(step_id)) is None:
                continue
            if step_id in by_fork:
                self._fork(by_fork[step_id], routes)
                continue
            branch = branch_of.get(step_id)
            for ending, edge in known_moves.get(step_id) or graph.moves(step_id):
                if edge is None and branch is None:
                    continue
                value = results.get(ending.passed) if results else routes
                if value is None or (value := after(value, step_id, ending)) is None:
                    continue
                if edge and (target := edge.target_step_id) not in by_join:
                    before[target] = either(before[target], value) if target in before else value
                elif branch:
                    self._end(branch, ending.passed, value)
        return Walk(before, self.joins)

    def _fork(self, region: Region, routes: Value) -> None:
        if (at_fork := self.measure.after(routes, region.fork_id, PASSED)) is None:
            return
        self.at_fork[region] = at_fork
        for branch in region.branches:
            if branch.step_ids:
                self.before[branch.id] = at_fork
            else:
                self._end(branch, True, at_fork)

    def _end(self, branch: Branch, passed: bool, routes: Value) -> None:
        ends = self.ends.setdefault(branch, {})
        ends[passed] = self.measure.either(ends[passed], routes) if passed in ends else routes

    def _join(self, region: Region) -> dict[bool, Value] | None:
        """Adds one branch at a time, keeping the routes apart by what the join would say so far."""
        if (at_fork := self.at_fork.get(region)) is None:
            return None
        beside, either = self.measure.beside, self.measure.either
        results = {region.passes(()): at_fork}
        for branch in region.branches:
            earlier, results = results, {}
            for passed, end in sorted(self.ends.get(branch, {}).items()):
                for so_far, routes in earlier.items():
                    result, value = region.passes((so_far, passed)), beside(routes, end, at_fork)
                    results[result] = either(results[result], value) if result in results else value
        if results:
            self.joins[region.join_id] = results
            self.before[region.join_id] = reduce(either, results.values())
        return results
