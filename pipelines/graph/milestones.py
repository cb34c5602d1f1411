"""Which steps have run or passed before another, and the routes on which they have not."""

from collections.abc import Callable, Collection, Iterable, Sequence, Set
from operator import and_
from typing import NamedTuple, TypeAlias

from .endings import PASSED, Ending
from .errors import Document
from .graph import Graph
from .routes import Walk, walk


class Milestone(NamedTuple):
    """That a step has run, or with `passed`, that it has passed."""

    step_id: str
    passed: bool


class Milestones:
    """Measures the milestones behind a step, as one bit each. Only watched steps get bits.

    These are the ones on every route, or with `either=or_`, the ones on any.
    """

    start = 0

    def __init__(self, watched: Iterable[str], either: Callable[[int, int], int] = and_) -> None:
        self._shifts = {step_id: 2 * number for number, step_id in enumerate(watched)}
        self.either = either

    def after(self, behind: int, step_id: str, ending: Ending) -> int:
        shift = self._shifts.get(step_id)
        return behind if shift is None else behind | (3 if ending.passed else 1) << shift

    def beside(self, behind: int, branch: int, at_fork: int) -> int:
        return behind | branch

    def bit(self, milestone: Milestone) -> int:
        return 1 << self._shifts[milestone.step_id] + milestone.passed

    def behind(self, graph: Graph, step_id: str) -> set[Milestone]:
        """Nothing is behind a step that never runs."""
        bits = walk(graph, self, step_id).before.get(step_id, 0)
        every = (Milestone(each, passed) for each in self._shifts for passed in (False, True))
        return {milestone for milestone in every if bits & self.bit(milestone)}


class UnmetNeeds:
    """Which steps a run can reach without a milestone that they need."""

    def __init__(self, graph: Graph, needs: Sequence[tuple[Milestone, Collection[str]]]) -> None:
        """`needs` pairs each milestone with the steps that need it."""
        self._unmet: dict[str, set[Milestone]] = {}
        if not needs:
            return
        milestones = Milestones({milestone.step_id for milestone, _ in needs})
        behind = walk(graph, milestones).before
        for milestone, step_ids in needs:
            bit = milestones.bit(milestone)
            for step_id in step_ids:
                if not behind.get(step_id, bit) & bit:
                    self._unmet.setdefault(step_id, set()).add(milestone)

    @property
    def step_ids(self) -> Set[str]:
        return self._unmet.keys()

    def includes(self, step_id: str, milestone: Milestone) -> bool:
        return milestone in self._unmet.get(step_id, ())


def reachable(graph: Graph, without: Milestone | None = None) -> Walk["_Route"]:
    """Its `before` has the steps that can run on routes that avoid `without`."""
    return walk(graph, _Shortest(without))


def route_to(graph: Graph, goal: str, without: Milestone | None) -> list[Document] | None:
    """The steps before `goal` on a shortest route that avoids `without`, if there is one.

    A fork is followed by each of its branches, or by just the one that holds the goal.
    """
    route = walk(graph, _Shortest(without), goal).before.get(goal)
    if route is None:
        return None
    backwards: list[Document] = []
    pending = [(route, 0)]
    while pending:
        route, stop = pending.pop()
        while route[0] > stop:
            _, _, step_id, (passed, outcome), earlier, branch = route
            if branch:
                pending.append((earlier, stop))
                route, stop = branch
            else:
                backwards.append({"step_id": step_id, "passed": passed})
                if outcome:
                    backwards[-1]["outcome"] = outcome
                route = earlier
    return backwards[::-1]


#: Its length, its fails, its last step with the ending, and the route before that. In place of a
#: step it may end in a branch: another route, and the length at the fork where that one begins.
#: Plain tuples, since one is made for each edge.
_Route: TypeAlias = "tuple[int, int, str, Ending, _Route, tuple[_Route, int] | None]"


class _Shortest:
    """Measures a shortest route, and of those one with the fewest fails."""

    start: _Route = (0, 0, "", PASSED, None, None)  # type: ignore[assignment]

    def __init__(self, without: Milestone | None) -> None:
        self._barred_id, self._only_passes = without or Milestone("", passed=False)

    def after(self, route: _Route, step_id: str, ending: Ending) -> "_Route | None":
        if step_id == self._barred_id and ending.passed >= self._only_passes:
            return None
        return route[0] + 1, route[1] + (not ending.passed), step_id, ending, route, None

    def either(self, route: _Route, other: _Route) -> _Route:
        # The step's id breaks a tie, so that the order of past edits does not.
        return other if other[:3] < route[:3] else route

    def beside(self, route: _Route, branch: _Route, at_fork: _Route) -> _Route:
        length, fails = route[0] + branch[0] - at_fork[0], route[1] + branch[1] - at_fork[1]
        return length, fails, branch[2], branch[3], route, (branch, at_fork[0])
