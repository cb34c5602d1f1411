"""The new pipeline, and the edit that puts a call to it in the selection's place."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from ..call_type import CALL
from ..calls import VersionKey
from ..edits import apply_ops
from ..errors import Document
from ..fields import fields_document
from ..graph import Graph
from ..kinds import Condition, StepType
from ..limits import MAX_ID_LENGTH
from ..model import Edge, Position, Step, unused_id
from ..regions import regions_of
from ..rules import validate_pipeline_graph
from ..structure import check_step_exists
from ..templates import path_of
from .border import Border, CannotExtractError, border_of, names_of
from .values import Handover, handover_for, later_steps

_COLUMN, _ROW = 300, 140


@dataclass(frozen=True)
class Extraction:
    """What extracting would do. Nothing has been changed yet."""

    child: Graph
    ops: list[Document]
    #: What a step will notice, though the routes and the work stay the same.
    warnings: list[str]


def plan_extraction(
    graph: Graph, selected: Collection[str], name: str, key: VersionKey
) -> Extraction:
    """`key` is what the new pipeline will be saved as. Raises CannotExtractError."""
    if graph.format < CALL.since_format:
        raise CannotExtractError("Calls need format 2. Upgrade this pipeline first.")
    for step_id in selected:
        check_step_exists(step_id, graph.steps)
    if cycle := graph.cycle():
        raise graph.cycle_error(cycle)
    border = border_of(graph, selected)
    handover = handover_for(graph, border)
    child = _child(graph, border, handover, name)
    _require_valid(child, "The new pipeline could not be saved")
    config = {"pipeline": key.pipeline_id, "version": key.number, "input": handover.input}
    call = {
        "id": _id_of_call(graph, border, name),
        "name": name,
        "step_type": CALL.name,
        "config": config | {"share_work": True},
        "position": border.entry.to_document()["position"],
    }
    ops = list(_replacing_ops(graph, border, call))
    apply_ops(parent := graph.copy(), ops)
    if validate_pipeline_graph(graph) is None:
        _require_valid(parent, "This pipeline would no longer be valid")
    return Extraction(child, ops, handover.warnings + _warnings_for_readers(graph, border, ops))


def _warnings_for_readers(graph: Graph, border: Border, ops: list[Document]) -> list[str]:
    """A call's output is the work, which a person at a gate may have edited."""
    readers = [op["id"] for op in ops if op["op"] == "update_step"]
    gates = [each for each in border.step_ids if graph.steps[each].declaration.judges]
    if not (readers and gates):
        return []
    return [
        f"{names_of(graph, readers)} will read the call's output, with any edit that a person "
        f"makes to the work at {names_of(graph, gates)}."
    ]


def _require_valid(graph: Graph, problem: str) -> None:
    if violation := validate_pipeline_graph(graph):
        raise CannotExtractError(f"{problem}: {violation.message}")


def _id_of_call(graph: Graph, border: Border, name: str) -> str:
    branch = regions_of(graph).branch_of.get(border.entry.id)
    if branch and branch.id == border.entry.id:  # it is a key of the join's output
        return branch.id
    stem = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[: MAX_ID_LENGTH // 2 - 1]
    return unused_id(stem or CALL.name, graph.steps)


def _child(graph: Graph, border: Border, handover: Handover, name: str) -> Graph:
    steps = [handover.applied_to(graph.steps[each]) for each in graph.in_order(border.step_ids)]
    done, failed = (unused_id(stem, border.step_ids) for stem in ("done", "failed"))
    edges = [each for step in steps for each in _edges_from(graph, border, step, done, failed)]
    steps.append(Step(done, "Done", StepType.TERMINAL, position=_beside(steps, row=0)))
    if any(edge.target_step_id == failed for edge in edges):
        config, position = {"failure_reason": _reason(border)}, _beside(steps[:-1], row=1)
        steps.append(
            Step(failed, "Failed", StepType.TERMINAL_FAIL, config=config, position=position)
        )
    document = {
        "format": graph.format,
        "name": name,
        "inputs": None if handover.inputs is None else fields_document(handover.inputs),
        "steps": [step.to_document() for step in steps],
        "edges": [edge.to_document() for edge in edges],
    }
    return Graph.from_document(document, limits=graph.limits)


def _reason(border: Border) -> str:
    """Where only one step leads to the fail, later steps can go on reading its output."""
    failing = {way.step.id for way in border.exits if not border.passes(way)}
    path = path_of("steps", *failing, "output") if len(failing) == 1 else "feedback"
    return "{{ " + path + " }}"


def _edges_from(graph: Graph, border: Border, step: Step, done: str, failed: str) -> Iterator[Edge]:
    """Those that left the selection end the new pipeline instead."""
    exits = [way for way in border.exits if way.step.id == step.id]
    for edge in graph.outgoing(step.id):
        results = {border.passes(way) for way in exits if way.edge == edge}
        if edge.target_step_id in border.step_ids:
            yield edge
        elif len(results) == 1:
            yield replace(edge, target_step_id=done if True in results else failed)
        elif results:
            yield replace(edge, target_step_id=done, condition=Condition.ON_PASS)
            edge_id = unused_id(f"{edge.id[: MAX_ID_LENGTH // 2 - 6]}-fail", graph.edges)
            yield Edge(edge_id, step.id, failed, Condition.ON_FAIL)


def _beside(steps: list[Step], row: int) -> Position | None:
    places = [step.position for step in steps if step.position]
    last = max(places) if len(places) == len(steps) else None
    return last and Position(last.x + _COLUMN, last.y + row * _ROW)


def _replacing_ops(graph: Graph, border: Border, call: Document) -> Iterator[Document]:
    targets = {border.after_pass, border.after_fail}
    moved = {each for each in border.step_ids if not graph.steps[each].declaration.ends_run}
    unused_terminals = {
        target
        for each in moved
        for target in graph.index.targets.get(each, {}).values()
        if graph.steps[target].declaration.ends_run
        and moved.issuperset(graph.index.sources[target].values())
    } - targets
    removed = moved | unused_terminals
    yield from ({"op": "remove_step", "id": each} for each in graph.in_order(removed))
    yield {"op": "add_step", "step": call}
    if (group := graph.group_of(border.entry.id)) and not removed.issuperset(group.step_ids):
        yield {"op": "set_group", "step_ids": [call["id"]], "group_id": group.id}
    for step in later_steps(graph, border, call["id"], graph.steps.keys() - removed):
        yield {"op": "update_step", "id": step.id, "changes": {"config": dict(step.config)}}
    for edge in graph.incoming(border.entry.id):
        siblings = graph.outgoing(edge.source_step_id)
        later = (e.id for e in siblings[siblings.index(edge) :] if e.target_step_id not in removed)
        document = replace(edge, target_step_id=call["id"]).to_document()
        yield {"op": "add_edge", "edge": document, "before": next(later, None)}
    routes = {Condition.ON_PASS: border.after_pass, Condition.ON_FAIL: border.after_fail}
    if len(targets) == 1:
        routes = {Condition.ALWAYS: border.after_pass}
    for condition, target in routes.items():
        if target:
            ends = {"source_step_id": call["id"], "target_step_id": target}
            yield {"op": "add_edge", "edge": ends | {"condition": condition.value}}
