"""Guarantees about the routes of a valid pipeline."""

from dataclasses import dataclass
from typing import NamedTuple

from pipelines.moved import keep_moved_names

from .checks import check_id
from .errors import Document
from .graph import Graph
from .milestones import Milestone, Milestones, reachable, route_to
from .model import Step
from .rules import require_valid
from .structure import check_step_exists

keep_moved_names(
    __name__, Advice="pipelines.graph.advice:Advice", analyse="pipelines.graph.advice:analyse"
)


class Outcome(NamedTuple):
    """A step of a route, and how it ends there."""

    step_id: str
    passed: bool


class NamedOutcome(NamedTuple):
    """The same, for a pass with one of the step's `outcomes`."""

    step_id: str
    passed: bool
    outcome: str


@dataclass(frozen=True, slots=True)
class Guarantee:
    """Either the reason why it holds, or a shortest route that gets round it."""

    holds: bool
    route: list[Outcome | NamedOutcome] | None = None
    reason: str | None = None

    def to_document(self, *, explain: bool = False) -> Document:
        if self.route is not None:
            return {"holds": False, "route": [outcome._asdict() for outcome in self.route]}
        return {"holds": True, "reason": self.reason} if explain else {"holds": True}


def guarantee(graph: Graph, step: str, passed: str) -> Guarantee:
    """Whether the step `step` can run only after the step `passed` has passed."""
    require_valid(graph)
    goal, guard = _named(graph, step, "step"), _named(graph, passed, "passed")
    avoided = Milestone(guard.id, passed=True)
    if (route := route_to(graph, goal.id, avoided)) is not None:
        outcomes = [
            NamedOutcome(**each) if "outcome" in each else Outcome(**each) for each in route
        ]
        return Guarantee(holds=False, route=outcomes)
    if goal.id not in reachable(graph).before:
        return Guarantee(holds=True, reason=f"'{goal.name}' never runs, whatever the outcomes.")
    unguarded = reachable(graph, avoided).before
    return Guarantee(
        holds=True,
        reason=f"Unless '{guard.name}' passes, runs can reach only {len(unguarded):,} of the "
        f"{len(graph.steps):,} steps, whatever the others do, and '{goal.name}' is not among them.",
    )


def always_passed_before(graph: Graph, step: str) -> list[str]:
    """The steps that have passed on every route to a step, in running order.

    Empty for a step that never runs.
    """
    require_valid(graph)
    order = graph.topological_order()
    behind = Milestones(order).behind(graph, _named(graph, step, "step").id)
    return [each for each in order if Milestone(each, passed=True) in behind]


def _named(graph: Graph, step_id: str, field: str) -> Step:
    check_step_exists(check_id(step_id, field), graph.steps)
    return graph.steps[step_id]
