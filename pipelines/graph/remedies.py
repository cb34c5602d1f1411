"""Fixes for violations, offered only where one is plainly what the author wants.

None may turn a fail into a pass: a remedy leads a fail nowhere new but to a failing terminal.
"""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from pipelines.declarations import SettingKind
from pipelines.moved import keep_moved_names

from .checks import ID_PATTERN
from .endings import Revise
from .errors import Document, InvalidPipelineError, Remedy
from .fields import FieldType, fields_document
from .graph import Graph
from .kinds import Condition, StepType
from .model import Edge, Step, unused_id
from .ops import add_edge, add_step, remove_edge, remove_step, update_edge, update_step
from .placing import free_place_after
from .templates import Use

_OFFERED_ROUNDS = 3

keep_moved_names(__name__, keep_fail_from_passing="pipelines.graph.released:keep_fail_from_passing")


def add_terminal(graph: Graph) -> Remedy:
    """Adds a terminal, and leads the last loose end to it."""
    loose_ends = graph.index.without_outgoing - graph.index.terminals[StepType.TERMINAL_FAIL]
    last = graph.steps[max(loose_ends or graph.steps, key=graph.step_rank)]
    terminal = Step(
        id=unused_id("done", graph.steps),
        name="Done",
        step_type=StepType.TERMINAL,
        position=free_place_after(graph, last),
    )
    ops = [add_step(terminal.to_document())]
    if not loose_ends:
        return Remedy("Add a terminal step", ops)
    return Remedy(f"Add a terminal step after '{last.name}'", [*ops, _connect(last, terminal)])


def connect_to_terminal(graph: Graph, step: Step) -> Remedy | None:
    """With several terminals, only one that nothing leads to yet is the obvious one."""
    terminals = graph.index.terminals[StepType.TERMINAL]
    if len(terminals) > 1:
        terminals = terminals & graph.index.without_incoming
    if len(terminals) != 1:
        return None
    (terminal,) = (graph.steps[step_id] for step_id in terminals)
    return Remedy(f"Connect '{step.name}' to '{terminal.name}'", [_connect(step, terminal)])


def remove_outgoing(graph: Graph, step: Step) -> Remedy:
    edges = graph.outgoing(step.id)
    what = "the edge that leaves" if len(edges) == 1 else f"the {len(edges)} edges that leave"
    return Remedy(f"Remove {what} '{step.name}'", _remove_edges([edge.id for edge in edges]))


def remove_unused_terminals(graph: Graph) -> Remedy | None:
    """When the only extra entries are terminals that nothing leads to."""
    index = graph.index
    unused = index.without_incoming & index.without_outgoing
    a_success_remains = bool(index.terminals[StepType.TERMINAL] - unused)
    if len(index.without_incoming) - len(unused) != 1 or not a_success_remains:
        return None
    steps = [graph.steps[step_id] for step_id in graph.in_order(unused)]
    what = f"step '{steps[0].name}'" if len(steps) == 1 else f"{len(steps)} terminal steps"
    ops = [remove_step(step.id) for step in steps]
    return Remedy(f"Remove the unconnected {what}", ops)


def break_cycle(graph: Graph, cycle: list[str]) -> Remedy | None:
    """Removes the edges that lead back, without letting a fail that took one go on instead."""
    source, target = (graph.steps[step_id] for step_id in cycle[-2:])
    label = f"Remove the edge from '{source.name}' back to '{target.name}'"
    edge_ids = graph.edges_along(cycle[-2:])
    ops = _remove_edges(edge_ids)
    after_fail = graph.next_edge(source.id, passed=False)
    if after_fail is None or after_fail.id not in edge_ids:
        return Remedy(label, ops)
    for edge in graph.outgoing(source.id):
        if edge.id in edge_ids or not edge.matches(passed=False):
            continue
        if edge.target_step_id in graph.index.terminals[StepType.TERMINAL_FAIL]:
            break
        if not can_narrow(graph, edge):
            return None
        ops.append(narrow(edge))
    if len(ops) > len(edge_ids):
        label += f", and go on only if '{source.name}' passes"
    if revise := _revise_instead_of(graph, after_fail):
        return Remedy(revise.label, [*ops, *revise.ops])
    return Remedy(label, ops)


def offering_revise(error: InvalidPipelineError, graph: Graph, edge: Edge) -> InvalidPipelineError:
    """The refusal of an edge that leads back, with going back as its remedy where that can be."""
    remedy = _revise_instead_of(graph, edge)
    return type(error)(replace(error.violation, remedy=remedy)) if remedy else error


def mend_outcome(graph: Graph, edge: Edge) -> Remedy | None:
    """For an edge whose `when` can never match."""
    source, when = graph.steps[edge.source_step_id], str(edge.when)
    near = get_close_matches(when, source.outcomes, n=1, cutoff=0.7)
    if near:
        mended = replace(edge, when=near[0], condition=Condition.ON_PASS)
        if any(replace(other, id=edge.id) == mended for other in graph.outgoing(source.id)):
            return Remedy("Remove this edge", _remove_edges([edge.id]))
        changes = {"when": mended.when, "condition": mended.condition.value}
        label = f"Follow it when '{source.name}' passes as '{mended.when}'"
        return Remedy(label, [update_edge(edge.id, **changes)])
    if key := source.declaration.keys_by_kind.get(SettingKind.OUTCOMES):
        label = f"Add the outcome '{when}' to '{source.name}'"
        return set_config(label, source, key, [*source.outcomes, when])
    return None


def declare_input(graph: Graph, use: Use) -> Remedy | None:
    """For `input.NAME`, when no input has that name or one like it."""
    inputs = fields_document(graph.inputs or {})
    match use.path:
        case ("input", str(name)) if ID_PATTERN.fullmatch(name):
            if not get_close_matches(name.lower(), inputs, cutoff=0.7) and name not in inputs:
                changes = {"inputs": inputs | {name: FieldType.TEXT.value}}
                op = {"op": "update_pipeline", "changes": changes}
                return Remedy(f"Add '{name}' to the pipeline's inputs", [op])
    return None


def set_config(label: str, step: Step, key: str, value: Any) -> Remedy:
    return Remedy(label, [update_step(step.id, **{f"config.{key}": value})])


def _revise_instead_of(graph: Graph, edge: Edge) -> Remedy | None:
    source = graph.steps[edge.source_step_id]
    key = source.declaration.keys_by_kind.get(SettingKind.REVISE)
    if graph.format == 1 or key is None or not edge.matches(passed=False):
        return None
    revise = Revise(edge.target_step_id, _OFFERED_ROUNDS)
    return set_config(f"Revise, up to {revise.rounds} rounds", source, key, revise._asdict())


def can_narrow(graph: Graph, edge: Edge) -> bool:
    """Whether an `always` edge can become `on_pass`, and be no duplicate."""
    return edge.condition is Condition.ALWAYS and not any(
        replace(other, id=edge.id) == replace(edge, condition=Condition.ON_PASS)
        for other in graph.outgoing(edge.source_step_id)
    )


def narrow(edge: Edge) -> Document:
    """The op that makes an edge `on_pass`."""
    return update_edge(edge.id, condition=Condition.ON_PASS.value)


def _connect(source: Step, terminal: Step) -> Document:
    return add_edge(source.id, terminal.id, Condition.ON_PASS)


def _remove_edges(edge_ids: list[str]) -> list[Document]:
    return list(map(remove_edge, edge_ids))
