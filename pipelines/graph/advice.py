"""Advice on the routes of a valid pipeline."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

from .advice_remedies import AdviceRemedies, combined, twins_of
from .endings import FAILED, Ending
from .errors import Document, Remedy
from .graph import Graph
from .kinds import StepType
from .milestones import reachable
from .model import Edge, Step
from .regions import regions_of
from .rules import require_valid

# For each code: a group's title for one item and for several, and the label of a fix for several.
_GROUPS = {
    "shadowed_edge": ("An edge is never followed", "{} edges are never followed", None),
    "never_runs": ("A step never runs", "{} steps never run", None),
    "unhandled_outcome": (
        "A result has no edge to follow",
        "{} results have no edge to follow",
        "Draw an edge for each",
    ),
    "no_success_route": ("No route reaches a successful end", "", None),
    "fail_ends_as_passed": (
        "A fail ends the run as passed",
        "{} fails end the run as passed",
        "Make each end the run as failed",
    ),
}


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


@dataclass(frozen=True, slots=True)
class AdviceGroup:
    """All the advice of one kind."""

    title: str
    #: Places in the list of advice.
    advice: list[int]
    #: Mends every item, in one edit.
    remedy: Remedy | None = None

    def to_document(self) -> Document:
        """It has the key `remedy` only if there is one."""
        return {key: value for key, value in asdict(self).items() if value is not None}


def analyse(graph: Graph) -> list[Advice]:
    """Advice on the routes, by kind and then in declared order."""
    require_valid(graph)
    return list(_Adviser(graph).advise())


def group_advice(graph: Graph, advice: Sequence[Advice]) -> list[AdviceGroup]:
    """What `analyse` gave, with like items together."""
    places: dict[str, list[int]] = {}
    for place, item in enumerate(advice):
        places.setdefault(item.code, []).append(place)
    groups = []
    for code, members in places.items():
        one, several, label = _GROUPS[code]
        remedies = [remedy for place in members if (remedy := advice[place].remedy)]
        if len(members) == 1:
            groups.append(AdviceGroup(one, members, *remedies))
            continue
        remedy = None
        if label and len(remedies) == len(members):
            # New edges to an end cannot get in each other's way, as changed ones can.
            remedy = combined(graph, label, remedies, check=code != "unhandled_outcome")
        groups.append(AdviceGroup(several.format(f"{len(members):,}"), members, remedy))
    return groups


class _Adviser:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.routes = graph, reachable(graph)
        self.can_run = self.routes.before.keys()
        self.remedies = AdviceRemedies(graph)

    def advise(self) -> Iterator[Advice]:
        graph, steps = self.graph, self.graph.ordered_steps()
        running = [step for step in steps if step.id in self.can_run]
        for step in steps:
            yield from self._shadowed_edges(step)
        yield from (self._never_runs(step) for step in steps if step.id not in self.can_run)
        for step in running:
            yield from self._unhandled(step)
        terminals = graph.index.terminals[StepType.TERMINAL]
        if terminals.isdisjoint(self.can_run):
            message = "No route reaches a terminal step, so no run can end there as passed"
            yield Advice("no_success_route", message, graph.in_order(terminals), [])
        for step in running:
            edge = dict(self._moves(step)).get(FAILED)
            if edge and edge.target_step_id in terminals:
                yield self._fail_ends_as_passed(step, edge)

    def _moves(self, step: Step) -> list[tuple[Ending, Edge | None]]:
        return [move for move in self.graph.moves(step.id) if self.routes.can_end(step.id, move[0])]

    def _shadowed_edges(self, step: Step) -> Iterator[Advice]:
        moves = self._moves(step)
        followed = {edge.id for _, edge in moves if edge}
        for edge in self.graph.outgoing(step.id):
            if edge.id in followed:
                continue
            remedy = None
            if any(edge.matches(*ending) for ending, _ in moves):
                cause = "only the first matching edge is, and an earlier one always matches"
                remedy = self.remedies.for_shadowed(edge)
                if self.graph.format == 1 and len(twins_of(self.graph, edge)) > 1:
                    cause += ". To run these side by side, upgrade the pipeline to format 2"
            elif step.id in self.routes.joins:
                cause = f"with its branches, it never {'fails' if moves[0][0].passed else 'passes'}"
            elif edge.condition in step.declaration.conditions:
                cause = "an earlier case is always true"
            else:
                cause = "a step of its type never ends that way"
            message = (
                f"The {edge.when or edge.condition} edge from '{step.name}' to "
                f"'{self.graph.steps[edge.target_step_id].name}' is never followed: {cause}"
            )
            yield Advice("shadowed_edge", message, [step.id], [edge.id], remedy)

    def _never_runs(self, step: Step) -> Advice:
        edges = self.graph.incoming(step.id)
        cause = (
            "no edge into it is ever followed"
            if any(edge.source_step_id in self.can_run for edge in edges)
            else "nor does any step that leads to it"
        )
        message = f"'{step.name}' never runs: {cause}"
        return Advice("never_runs", message, [step.id], [edge.id for edge in edges])

    def _unhandled(self, step: Step) -> Iterator[Advice]:
        if step.declaration.ends_run:
            return
        branch = regions_of(self.graph).branch_of.get(step.id)
        if branch and set(self.graph.index.targets[step.id].values()) == {branch.region.join_id}:
            return  # with an edge or without, its branch ends here with its result
        for ending, edge in self._moves(step):
            if edge:
                continue
            verb, status = ("passes", "passed") if ending.passed else ("fails", "failed")
            if ending.outcome:
                verb += f" as '{ending.outcome}'"
            elif step.revise and not ending.passed:
                verb += " with no rounds left"
            what = "its branch" if branch else "the run"
            message = f"If '{step.name}' {verb}, no edge matches and {what} ends as {status}"
            remedy = self.remedies.for_unhandled(step, ending)
            yield Advice("unhandled_outcome", message, [step.id], [], remedy)

    def _fail_ends_as_passed(self, step: Step, edge: Edge) -> Advice:
        terminal = self.graph.steps[edge.target_step_id]
        message = (
            f"If '{step.name}' fails, the run still goes to '{terminal.name}' and ends as passed"
        )
        remedy = self.remedies.for_fail_that_passes(edge)
        return Advice("fail_ends_as_passed", message, [step.id], [edge.id], remedy)
