"""How a run enters and leaves a selection, and whether one call can stand for that."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..cycles import breadth_first
from ..endings import Ending
from ..errors import GraphError
from ..graph import Graph
from ..kinds import StepType
from ..model import Edge, Step
from ..regions import regions_of


class CannotExtractError(GraphError):
    """A call in place of the selection would do something else."""


class Exit(NamedTuple):
    """One way in which a run leaves the selection."""

    step: Step
    ending: Ending
    #: None where the run, or its branch, ends for want of one.
    edge: Edge | None
    #: The step at which the run goes on, if it does.
    target: str | None


@dataclass(frozen=True)
class Border:
    """A selection with one way in, and ways out that a pass and a fail tell apart."""

    step_ids: frozenset[str]
    entry: Step
    exits: list[Exit]
    #: Where the run goes after the call has passed, and after it has failed.
    after_pass: str | None
    after_fail: str | None

    def passes(self, way: Exit) -> bool:
        """Whether the call passes when the run leaves this way."""
        return way.ending.passed or way.target != self.after_fail


def border_of(graph: Graph, selected: Collection[str]) -> Border:
    """Terminals are left to the caller, unless only a copy inside keeps the endings apart."""
    step_ids = frozenset(each for each in selected if not graph.steps[each].declaration.ends_run)
    if not step_ids:
        raise CannotExtractError("Select at least one step that is not a terminal.")
    _check_forks(graph, step_ids)
    _check_revisions(graph, step_ids)
    entry = _entry_of(graph, step_ids)
    try:
        return _with_exits(graph, step_ids, entry)
    except CannotExtractError:
        targets = {edge.target_step_id for each in step_ids for edge in graph.outgoing(each)}
        failing = targets & graph.index.terminals[StepType.TERMINAL_FAIL]
        return _with_exits(graph, step_ids | failing, entry)


def names_of(graph: Graph, step_ids: Iterable[str]) -> str:
    """As in "'Draft' and 'Check'". Only the first few are named."""
    names = [f"'{graph.steps[each].name}'" for each in graph.in_order(step_ids)]
    if len(names) > 4:
        names[3:] = [f"{len(names) - 3} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _entry_of(graph: Graph, step_ids: frozenset[str]) -> Step:
    entries = [
        each
        for each in step_ids
        if each in graph.index.without_incoming
        or not step_ids.issuperset(graph.index.sources[each].values())
    ]
    if len(entries) > 1:
        raise CannotExtractError(
            f"A run can enter these steps at {names_of(graph, entries)}, but a call has one way "
            "in. Select the steps that lead to them as well."
        )
    return graph.steps[entries[0]]


def _check_forks(graph: Graph, step_ids: frozenset[str]) -> None:
    for region in regions_of(graph).by_fork.values():
        ends = {region.fork_id, region.join_id}
        whole = ends.union(*(branch.step_ids for branch in region.branches))
        if ends & step_ids and whole - step_ids:
            raise CannotExtractError(
                f"Only part of the fork {names_of(graph, [region.fork_id])} is selected. "
                f"Select {names_of(graph, whole - step_ids)} as well, or stay within one branch."
            )


def _check_revisions(graph: Graph, step_ids: frozenset[str]) -> None:
    for step in map(graph.steps.__getitem__, graph.in_order(graph.index.revising)):
        target = graph.steps.get(step.revise.step) if step.revise else None
        if target is None:
            continue
        if (step.id in step_ids) != (target.id in step_ids):
            raise CannotExtractError(
                f"'{step.name}' sends the work back to '{target.name}', and only one of them is "
                "selected. Select both, with the steps between them."
            )
        if step.id not in step_ids and (counting := _counting_rounds(graph, step_ids)):
            earlier = breadth_first(graph.index.sources, step.id, set())
            if looped := counting & graph.reachable_from(target.id) & set(earlier):
                raise CannotExtractError(
                    f"'{step.name}' sends the work back through {names_of(graph, looped)}, whose "
                    "rounds a call would count afresh each time. Select the whole loop."
                )


def _counting_rounds(graph: Graph, step_ids: frozenset[str]) -> set[str]:
    readings = graph.index.templates.readings.values()
    readers = [each.step_ids for each in readings if each.use.path[0] == "round"]
    return graph.index.revising.union(*readers) & step_ids


def _with_exits(graph: Graph, step_ids: frozenset[str], entry: Step) -> Border:
    exits = _exits_of(graph, step_ids, entry)
    passing = [way for way in exits if way.ending.passed]
    if not passing:
        raise CannotExtractError("These steps always end in a fail, so a call could never pass.")
    after_pass = _sole_target(graph, passing, "pass")
    failing = [way for way in exits if not way.ending.passed]
    # A fail that goes on where the passes do can count as a pass, but ending the run cannot.
    apart = [way for way in failing if way.target is None or way.target != after_pass]
    after_fail = _sole_target(graph, apart or failing, "fail") if failing else None
    return Border(step_ids, entry, exits, after_pass, after_fail)


def _exits_of(graph: Graph, step_ids: frozenset[str], entry: Step) -> list[Exit]:
    branch, exits = regions_of(graph).branch_of.get(entry.id), []
    join_id = branch.region.join_id if branch else None
    queue, seen = [entry.id], {entry.id}
    for step in map(graph.steps.__getitem__, queue):
        if region := regions_of(graph).by_fork.get(step.id):  # nothing leaves but by its join
            queue.append(region.join_id)
            continue
        for ending in step.endings:
            edge = graph.next_edge(step.id, *ending)
            target = edge.target_step_id if edge else None
            if target is None or target not in step_ids:
                if target in (None, join_id):  # a branch ends alike with or without an edge
                    target = join_id if ending.passed else None
                exits.append(Exit(step, ending, edge, target))
            elif target not in seen:
                seen.add(target)
                queue.append(target)
    terminals = graph.index.terminals[StepType.TERMINAL]
    if done := graph.first_of({way.target for way in exits if way.target} & terminals):
        # Every way of ending as passed gives the same result.
        return [
            way._replace(target=done.id)
            if way.target in terminals or (way.target is None and way.ending.passed)
            else way
            for way in exits
        ]
    return exits


def _sole_target(graph: Graph, exits: list[Exit], result: str) -> str | None:
    first = exits[0]
    for other in exits:
        if other.target != first.target:
            raise CannotExtractError(
                f"A call has one way on after a {result}, but {_describe(graph, first)} and "
                f"{_describe(graph, other)}. Select the steps that follow as well, or fewer."
            )
    return first.target


def _describe(graph: Graph, way: Exit) -> str:
    how = f" with '{way.ending.outcome}'" if way.ending.outcome else ""
    if way.edge is None:
        return f"'{way.step.name}'{how} has no edge for it"
    return f"'{way.step.name}'{how} leads to '{graph.steps[way.edge.target_step_id].name}'"
