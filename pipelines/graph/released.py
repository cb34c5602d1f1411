"""Released functions that Gateline no longer calls, on top of what has replaced them."""

from collections.abc import Callable, Iterable, Iterator
from operator import and_

from . import milestones
from .advice_remedies import AdviceRemedies
from .endings import Ending
from .errors import Remedy
from .graph import Graph
from .milestones import Milestone, reachable
from .model import Edge
from .routes import walk

#: For each step, the one before it and how that ended. None for an entry.
Arrivals = dict[str, tuple[str, Ending] | None]


def arrivals(graph: Graph, without: Milestone | None = None, goal: str | None = None) -> Arrivals:
    """The steps that can run, by shortest routes that avoid `without`. They include `goal`."""
    routes = reachable(graph, without).before
    return {step_id: route[2:4] if route[0] else None for step_id, route in routes.items()}


class Milestones:
    """Which milestones lie behind each step, as one bit each."""

    def __init__(self, graph: Graph, watched: Iterable[str]) -> None:
        self._graph, self._watched = graph, list(watched)
        self.bit = milestones.Milestones(self._watched).bit

    def includes(self, behind: int, milestone: Milestone) -> bool:
        return bool(behind & self.bit(milestone))

    def walk(self, merge: Callable[[int, int], int] = and_) -> Iterator[tuple[str, int]]:
        """Each step that can run, with what is behind it on every route. With `or_`, on any."""
        before = walk(self._graph, milestones.Milestones(self._watched, merge)).before
        return ((each, before[each]) for each in self._graph.topological_order() if each in before)

    def behind(self, step_id: str, merge: Callable[[int, int], int] = and_) -> int:
        """Nothing is behind a step that never runs."""
        return dict(self.walk(merge)).get(step_id, 0)


def keep_fail_from_passing(graph: Graph, edge: Edge) -> Remedy | None:
    """For an edge that takes a fail to a passing terminal."""
    return AdviceRemedies(graph).for_fail_that_passes(edge)
