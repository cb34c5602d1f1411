"""Advice on the routes of a valid pipeline, and guarantees about them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import NamedTuple

from .checks import check_id
from .endings import FAILED
from .errors import Document, Remedy
from .graph import Graph
from .kinds import StepType
from .model import Edge, Step
from .remedies import keep_fail_from_passing
from .routes import Arrivals, Milestone, Milestones, arrivals, route_to
from .rules import require_valid
from .structure import check_step_exists


@dataclass(frozen=True, slots=True)
class Advice:
    code: str
    message: str
    step_ids: list[str]
    edge_ids: list[str]
    remedy: Remedy | None = None

    def to_document(self) -> Document:
        """It has the key `remedy` only if there is one."""
        return {key: value for key, value in asdict(self).items() if value is not None}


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


def analyse(graph: Graph) -> list[Advice]:
    """Advice on the routes, by kind and then in declared order."""
    require_valid(graph)
    can_run = arrivals(graph)
    steps = graph.ordered_steps()
    advice = [item for step in steps for item in _shadowed_edges(graph, step)]
    advice += [_never_runs(graph, step, can_run) for step in steps if step.id not in can_run]
    advice += [item for step in steps if step.id in can_run for item in _unhandled(graph, step)]
    terminals = graph.index.terminals[StepType.TERMINAL]
    if terminals.isdisjoint(can_run):
        message = "No route reaches a terminal step, so no run can end there as passed"
        advice.append(Advice("no_success_route", message, graph.in_order(terminals), []))
    for step in steps:
        edge = dict(graph.exits(step.id)).get(FAILED) if step.id in can_run else None
        if edge and edge.target_step_id in terminals:
            advice.append(_fail_ends_as_passed(graph, step, edge))
    return advice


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
    if goal.id not in arrivals(graph):
        return Guarantee(holds=True, reason=f"'{goal.name}' never runs, whatever the outcomes.")
    unguarded = arrivals(graph, avoided)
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
    milestones = Milestones(graph, order)
    behind = milestones.behind(_named(graph, step, "step").id)
    return [each for each in order if milestones.includes(behind, Milestone(each, passed=True))]


def _named(graph: Graph, step_id: str, field: str) -> Step:
    check_step_exists(check_id(step_id, field), graph.steps)
    return graph.steps[step_id]


def _shadowed_edges(graph: Graph, step: Step) -> Iterator[Advice]:
    followed = {edge.id for _, edge in graph.exits(step.id)}
    for edge in graph.outgoing(step.id):
        if edge.id not in followed:
            cause = (
                "only the first matching edge is, and an earlier one always matches"
                if any(edge.matches(*ending) for ending in step.endings)
                else "an earlier case is always true"
                if edge.condition in step.declaration.conditions
                else "a step of its type never ends that way"
            )
            message = (
                f"The {edge.when or edge.condition} edge from '{step.name}' to "
                f"'{graph.steps[edge.target_step_id].name}' is never followed: {cause}"
            )
            yield Advice("shadowed_edge", message, [step.id], [edge.id])


def _never_runs(graph: Graph, step: Step, can_run: Arrivals) -> Advice:
    edges = graph.incoming(step.id)
    cause = (
        "no edge into it is ever followed"
        if any(edge.source_step_id in can_run for edge in edges)
        else "nor does any step that leads to it"
    )
    message = f"'{step.name}' never runs: {cause}"
    return Advice("never_runs", message, [step.id], [edge.id for edge in edges])


def _fail_ends_as_passed(graph: Graph, step: Step, edge: Edge) -> Advice:
    terminal = graph.steps[edge.target_step_id]
    message = f"If '{step.name}' fails, the run still goes to '{terminal.name}' and ends as passed"
    remedy = keep_fail_from_passing(graph, edge)
    return Advice("fail_ends_as_passed", message, [step.id], [edge.id], remedy)


def _unhandled(graph: Graph, step: Step) -> Iterator[Advice]:
    if step.declaration.ends_run:
        return
    for passed, outcome in step.endings:
        if graph.next_edge(step.id, passed, outcome) is None:
            verb, status = ("passes", "passed") if passed else ("fails", "failed")
            if outcome:
                verb += f" as '{outcome}'"
            elif step.revise and not passed:
                verb += " with no rounds left"
            message = f"If '{step.name}' {verb}, no edge matches and the run ends as {status}"
            yield Advice("unhandled_outcome", message, [step.id], [])
