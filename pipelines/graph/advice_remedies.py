"""Fixes for advice. Each leaves the pipeline valid."""

from collections.abc import Iterable
from functools import cached_property

from .config import to_json
from .edits import apply_ops
from .endings import Ending
from .errors import Document, GraphError, Remedy
from .fork_remedies import add_fork, add_join, first_to_meet
from .graph import Graph
from .kinds import Condition, StepType
from .model import Edge, Step, unused_id
from .ops import add_edge, add_step, update_edge, update_step
from .regions import regions_of
from .remedies import can_narrow, narrow
from .rules import validate_pipeline_graph

# Some fixes are tried on a copy first. One analysis copies about this many steps for them, and
# offers the remaining fixes once the first have been made.
_STEPS_COPIED = 2_000


def twins_of(graph: Graph, edge: Edge) -> list[Edge]:
    """The edges from the same step on the same condition, this one included."""
    edges = graph.outgoing(edge.source_step_id)
    return [each for each in edges if (each.condition, each.when) == (edge.condition, edge.when)]


def combined(graph: Graph, label: str, remedies: Iterable[Remedy], *, check: bool) -> Remedy | None:
    """Several fixes as one edit. What they have in common, such as a new step, is done once."""
    ops = list({to_json(op): op for remedy in remedies for op in remedy.ops}.values())
    return Remedy(label, ops) if not check or _stays_valid(graph, ops) else None


class AdviceRemedies:
    """The fixes for one analysis of a valid graph."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._copies_left = max(1, _STEPS_COPIED // len(graph.steps))
        self._forks: dict[str, Remedy | None] = {}

    def for_shadowed(self, edge: Edge) -> Remedy | None:
        """For an edge that always loses to an earlier one."""
        twins = twins_of(self._graph, edge)
        if edge == twins[0]:
            return self._try_first(edge)
        if twins[0].id not in self._forks and self._graph.format > 1 and self._may_copy():
            self._forks[twins[0].id] = _side_by_side(self._graph, twins)
        return self._forks.get(twins[0].id)

    def for_unhandled(self, step: Step, ending: Ending) -> Remedy | None:
        """Draws the ending that the run or the branch has already."""
        condition = Condition.ON_PASS if ending.passed else Condition.ON_FAIL
        if branch := regions_of(self._graph).branch_of.get(step.id):
            end = self._graph.steps[branch.region.join_id]
        elif not ending.passed:
            end = self._failed
        elif len(terminals := self._graph.index.terminals[StepType.TERMINAL]) == 1:
            (end,) = (self._graph.steps[step_id] for step_id in terminals)
            if end.step_type != StepType.TERMINAL:
                return None  # a plugin's may do more than end the run
        else:
            return None
        ops = [*self._adding(end), add_edge(step.id, end.id, condition, ending.outcome)]
        what = f"'{ending.outcome}'" if ending.outcome else "a pass" if ending.passed else "a fail"
        where = f"'{end.name}'" if end.id in self._graph.steps else "a new failing terminal"
        return Remedy(f"Lead {what} to {where}", ops)

    def for_fail_that_passes(self, edge: Edge) -> Remedy | None:
        """For an edge that takes a fail to a passing terminal."""
        graph = self._graph
        source, terminal = graph.steps[edge.source_step_id], graph.steps[edge.target_step_id]
        if any(ending.passed and taken == edge for ending, taken in graph.exits(source.id)):
            label = f"Go to '{terminal.name}' only if '{source.name}' passes"
            return Remedy(label, [narrow(edge)]) if can_narrow(graph, edge) else None
        if graph.index.in_degrees[terminal.id] > 1:
            failed = self._new_failed
            ops = [*self._adding(failed), update_edge(edge.id, target_step_id=failed.id)]
            return Remedy(f"End the run as failed if '{source.name}' fails", ops)
        if len(graph.index.terminals[StepType.TERMINAL]) > 1:
            retype = update_step(terminal.id, step_type=StepType.TERMINAL_FAIL.value, config={})
            return Remedy(f"Make '{terminal.name}' end the run as failed", [retype])
        return None

    def _try_first(self, edge: Edge) -> Remedy | None:
        """Moves a narrow edge above the wider one that hides it, if both are then followed."""
        graph = self._graph
        moves = graph.exits(edge.source_step_id)
        losing = {taken for ending, taken in moves if edge.matches(*ending)}
        keeping = {taken for ending, taken in moves if not edge.matches(*ending)}
        terminals = graph.index.terminals
        spares_a_failure = any(
            each.target_step_id in terminals[StepType.TERMINAL_FAIL] for each in losing
        ) or (edge.target_step_id in terminals[StepType.TERMINAL] and edge.matches(passed=False))
        if spares_a_failure or not losing <= keeping:
            return None
        first = min((each.id for each in losing), key=graph.edge_rank)
        ops = [update_edge(edge.id) | {"before": first}]
        is_sound = self._may_copy() and _stays_valid(graph, ops)
        return Remedy("Try this edge first", ops) if is_sound else None

    @cached_property
    def _failed(self) -> Step:
        """A failing terminal that gives no reason of its own, which would be wrong here."""
        graph = self._graph
        failing = map(graph.steps.__getitem__, graph.index.terminals[StepType.TERMINAL_FAIL])
        plain = [
            step.id
            for step in failing
            if step.step_type == StepType.TERMINAL_FAIL and not step.config.get("failure_reason")
        ]
        return graph.steps[plain[0]] if len(plain) == 1 else self._new_failed

    @cached_property
    def _new_failed(self) -> Step:
        return Step(unused_id("failed", self._graph.steps), "Failed", StepType.TERMINAL_FAIL)

    def _adding(self, step: Step) -> list[Document]:
        return [] if step.id in self._graph.steps else [add_step(step.to_document())]

    def _may_copy(self) -> bool:
        self._copies_left -= 1
        return self._copies_left >= 0


def _side_by_side(graph: Graph, twins: list[Edge]) -> Remedy | None:
    """A fork for these edges, with inner forks for those whose routes meet sooner."""
    trial, ops = graph.copy(), []
    try:
        while len(twins) > 1:
            fork_id, forking = add_fork(trial, first_to_meet(trial, twins))
            apply_ops(trial, forking)
            if (joining := add_join(trial, trial.steps[fork_id])) is None:
                return None
            apply_ops(trial, joining)
            ops += forking + joining
            twins = [trial.edges[edge.id] for edge in twins if edge.id in trial.edges]
    except GraphError:  # such as a limit on the pipeline's size
        return None
    if validate_pipeline_graph(trial):
        return None
    merges = any(step_id not in trial.steps for step_id in graph.steps)
    return Remedy("Run these side by side" + (", with one ending" if merges else ""), ops)


def _stays_valid(graph: Graph, ops: list[Document]) -> bool:
    try:
        apply_ops(trial := graph.copy(), ops)
    except GraphError:
        return False
    return validate_pipeline_graph(trial) is None
