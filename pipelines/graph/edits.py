"""Edits: lists of small operations, checked and applied together or not at all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import structure
from .annotation_edits import AnnotationEdit
from .checks import (
    check_count,
    check_id,
    check_id_is_kept,
    check_list,
    check_name,
    check_object,
    check_text,
    check_word,
    inside,
    required,
)
from .config import config_size
from .digest import digest_of
from .document import check_description, check_inputs, parse_step
from .errors import Document, InvalidInputError, InvalidPipelineError
from .formats import check_format
from .graph import Graph
from .limits import MAX_GROUPS, MAX_NOTES
from .model import EDGE_FIELDS, STEP_FIELDS, Edge, Step
from .remedies import offering_revise
from .size import check_total_size
from .transaction import Place, Transaction

_CONFIG_PREFIX = "config."


@dataclass(frozen=True, slots=True)
class Change:
    """What an edit did: its ops with nothing left to default, and what storage must rewrite."""

    ops: list[Document]
    step_ids: frozenset[str]
    edge_ids: frozenset[str]
    removed_step_ids: frozenset[str]
    removed_edge_ids: frozenset[str]
    #: Zero if the graph is as it was. See `add_digests`.
    digest: int = 0
    #: Those that were written or removed.
    note_ids: frozenset[str] = frozenset()
    group_ids: frozenset[str] = frozenset()


def apply_ops(graph: Graph, ops: Any, *, allow_cycles: bool = False) -> Change:
    """Applies unchecked ops to a graph in place. On any error the graph is as it was."""
    limits = graph.limits
    # Enough to replace one full pipeline with another.
    annotations = MAX_NOTES + MAX_GROUPS if graph.format > 1 else 0
    most_ops = 2 * (limits.max_steps + limits.max_edges + annotations) + 1
    check_count(len(check_list(ops, "ops")), most_ops, "ops", "ops")
    edit = _Edit(graph, ops)
    try:
        return edit.apply(allow_cycles=allow_cycles)
    except BaseException:
        edit.transaction.roll_back()
        raise


class _Edit:
    def __init__(self, graph: Graph, ops: list[Any]) -> None:
        self.graph = graph
        self.transaction = Transaction(graph)
        self.ops = [_check_op(op, f"ops[{number}]") for number, op in enumerate(ops)]
        self.applied: list[Document] = []
        self.started: set[int] = set()
        self.implied_edges: list[Document] = []
        self.config_bytes_checked = 0
        self.step_additions = (n for n, op in enumerate(self.ops) if op["op"] == "add_step")

    def apply(self, *, allow_cycles: bool) -> Change:
        self._take_final_format()
        for number in range(len(self.ops)):
            self._apply_once(number)
        for edge in self.implied_edges:
            self.add_edge({"edge": edge}, "after")
        if self.graph.format != self.transaction.original_heading.format:
            self._convert_the_rest()
        self._check_result()
        self.transaction.settle_cycles(allow_cycles=allow_cycles)
        self.transaction.settle_data_rules()
        steps, edges = self.transaction.steps, self.transaction.edges
        annotations = self.transaction.annotations
        change = Change(
            ops=self.applied,
            step_ids=frozenset(step.id for step in steps.written()),
            edge_ids=frozenset(edge.id for edge in edges.written()),
            removed_step_ids=frozenset(s.id for s in steps.replaced() if s.id not in steps.items),
            removed_edge_ids=frozenset(e.id for e in edges.replaced() if e.id not in edges.items),
            digest=digest_of(self.transaction),
            note_ids=frozenset(annotations.notes.changed),
            group_ids=frozenset(annotations.groups.changed),
        )
        self.transaction.commit_annotations()
        return change

    def add_step(self, op: Document, field: str) -> None:
        document, graph = required(op, "step", field), self.graph
        step, edges = parse_step(document, f"{field}.step", graph.limits, graph.format)
        structure.check_step_is_new(step.id, self.graph.steps)
        self.implied_edges += edges
        check_count(len(self.implied_edges), self.graph.limits.max_edges, field, "edges")
        self._put_step(step, op, field, {"op": "add_step", "step": step.to_document()})

    def update_step(self, op: Document, field: str) -> None:
        old = self._named_step(op, field)
        changes = check_object(required(op, "changes", field), f"{field}.changes")
        step = self._changed_step(old, changes, f"{field}.changes")
        document = step.to_document()
        values = document | {_CONFIG_PREFIX + key: v for key, v in document["config"].items()}
        changes = {key: values.get(key) for key in changes if key != "id"}
        self._put_step(step, op, field, {"op": "update_step", "id": step.id, "changes": changes})

    def remove_step(self, op: Document, field: str) -> None:
        step = self._named_step(op, field)
        self.transaction.remove_step(step.id)
        self.applied.append({"op": "remove_step", "id": step.id})

    def add_edge(self, op: Document, field: str) -> None:
        document, edges, format = required(op, "edge", field), self.graph.edges, self.graph.format
        edge = Edge.from_document(document, field=f"{field}.edge", taken=edges, format=format)
        structure.check_edge_is_new(edge.id, edges, f"{field}.edge.id")
        self._put_edge(edge, op, field, {"op": "add_edge", "edge": edge.to_document()})

    def update_edge(self, op: Document, field: str) -> None:
        old = self._named_edge(op, field)
        changes = check_object(required(op, "changes", field), f"{field}.changes", EDGE_FIELDS)
        check_id_is_kept(changes, old.id, f"{field}.changes")
        document = old.to_document() | changes
        edge = Edge.from_document(document, field=f"{field}.changes", format=self.graph.format)
        document = edge.to_document()
        changes = {key: document.get(key) for key in EDGE_FIELDS if key in changes and key != "id"}
        self._put_edge(edge, op, field, {"op": "update_edge", "id": edge.id, "changes": changes})

    def remove_edge(self, op: Document, field: str) -> None:
        edge = self._named_edge(op, field)
        self.transaction.remove_edge(edge.id)
        self.applied.append({"op": "remove_edge", "id": edge.id})

    def update_pipeline(self, op: Document, field: str) -> None:
        graph, changes, field = self.graph, required(op, "changes", field), f"{field}.changes"
        check_object(changes, field, ("name", "description", "format", "inputs"))
        if "name" in changes:
            graph.name = check_name(changes["name"], f"{field}.name")
            if not graph.name:
                raise InvalidInputError("a pipeline needs a name", f"{field}.name")
        if "description" in changes:
            graph.description = check_description(changes["description"], f"{field}.description")
        if "inputs" in changes:
            graph.inputs = check_inputs(changes["inputs"], graph.format, f"{field}.inputs")
        heading = graph.heading.to_document()
        changes = {key: heading.get(key) for key in changes}
        self.applied.append({"op": "update_pipeline", "changes": changes})

    def _take_final_format(self) -> None:
        """Every op is read in the format that the edit ends in, so their order does not matter."""
        for number, op in enumerate(self.ops):
            changes = op.get("changes")
            if op["op"] == "update_pipeline" and isinstance(changes, dict) and "format" in changes:
                field = f"ops[{number}].changes"
                value = required(changes, "format", field)
                self.graph.format = check_format(value, f"{field}.format")

    def _convert_the_rest(self) -> None:
        """After a change of format, what no op has touched must fit the new one too."""
        graph = self.graph
        check_inputs(graph.heading.to_document().get("inputs"), graph.format)
        for edge in graph.ordered_edges():
            Edge.from_document(edge.to_document(), field=f"edges.{edge.id}", format=graph.format)
        for step in graph.ordered_steps():
            if step.format != graph.format:
                converted = self._changed_step(step, {}, f"steps.{step.id}")
                self.transaction.put_step(converted, Place.UNCHANGED)

    def _apply_once(self, number: int) -> None:
        if number not in self.started:
            self.started.add(number)
            op = self.ops[number]
            _OPS[op["op"]].apply(self, op, f"ops[{number}]")

    def _bring_forward(self, step_id: str) -> None:
        """Adds later steps now, in their order, until the one that an edge names is there."""
        steps = self.graph.steps
        while step_id not in steps and (number := next(self.step_additions, None)) is not None:
            step = self.ops[number].get("step")
            added_id = step.get("id") if isinstance(step, dict) else None
            # An id in use may be freed by an op in between, so that addition waits its turn.
            if not (isinstance(added_id, str) and added_id in steps):
                self._apply_once(number)

    def _changed_step(self, old: Step, changes: Document, field: str) -> Step:
        fields = {k: v for k, v in changes.items() if not k.startswith(_CONFIG_PREFIX)}
        check_object(fields, field, STEP_FIELDS)
        check_id_is_kept(fields, old.id, field)
        document = old.to_document() | fields
        config = document["config"]
        config = {} if config is None else dict(check_object(config, inside(field, "config")))
        for key, value in changes.items():
            if key not in fields:
                config_key = check_text(key, field).removeprefix(_CONFIG_PREFIX)
                config[config_key] = value
                if value is None:
                    del config[config_key]
        document["config"], limits = config, self.graph.limits
        step = Step.from_document(
            document,
            limits=limits,
            field=field,
            stored_type=old.step_type,
            format=self.graph.format,
        )
        # Each update checks the whole config, so many tiny ops could otherwise cost without end.
        self.config_bytes_checked += config_size(step.config)
        check_total_size(self.config_bytes_checked, limits)
        return step

    def _put_step(self, step: Step, op: Document, field: str, applied: Document) -> None:
        place = _place(op, field, step.id, self.graph.steps.__contains__)
        self.transaction.put_step(step, place)
        self.applied.append(applied | _before(place))

    def _put_edge(self, edge: Edge, op: Document, field: str, applied: Document) -> None:
        source, edges = edge.source_step_id, self.graph.edges
        self._bring_forward(source)
        self._bring_forward(edge.target_step_id)
        structure.check_ends_exist(edge, self.graph.steps)
        try:
            structure.check_not_a_loop(edge)
        except InvalidPipelineError as error:
            raise offering_revise(error, self.graph, edge) from None
        siblings = self.graph.index.targets.get(source, ())
        place = _place(op, field, edge.id, siblings.__contains__)
        self.applied.append(applied | _before(place))
        if place is Place.UNCHANGED and edge.id in edges and edge.id not in siblings:
            place = Place.LAST
        self.transaction.put_edge(edge, place)

    def _named_step(self, op: Document, field: str) -> Step:
        step_id = check_id(required(op, "id", field), f"{field}.id")
        structure.check_step_exists(step_id, self.graph.steps)
        return self.graph.steps[step_id]

    def _named_edge(self, op: Document, field: str) -> Edge:
        edge_id = check_id(required(op, "id", field), f"{field}.id")
        if edge_id not in self.graph.edges:
            raise InvalidInputError(f"unknown edge '{edge_id}'", f"{field}.id")
        return self.graph.edges[edge_id]

    def _check_result(self) -> None:
        """What only has to hold in the end, so that two edges can swap their conditions."""
        graph, limits = self.graph, self.graph.limits
        steps, edges = self.transaction.steps, self.transaction.edges
        # A pipeline that is over a lowered limit can still be edited and made smaller.
        if len(steps.written()) > len(steps.replaced()):
            check_count(len(graph.steps), limits.max_steps, "steps", "steps")
        if len(edges.written()) > len(edges.replaced()):
            check_count(len(graph.edges), limits.max_edges, "edges", "edges")
        self.transaction.annotations.settle()
        self.transaction.settle_size()
        for source in dict.fromkeys(edge.source_step_id for edge in edges.written()):
            structure.check_no_duplicates(graph.outgoing(source))


@dataclass(frozen=True, slots=True)
class _Op:
    apply: Callable[[_Edit, Document, str], None]
    keys: tuple[str, ...]


def _annotation_op(stage: Callable[[AnnotationEdit, Document, str], Document], *keys: str) -> _Op:
    def apply(edit: _Edit, op: Document, field: str) -> None:
        edit.applied.append(stage(edit.transaction.annotations, op, field))

    return _Op(apply, ("op", *keys))


_OPS: Mapping[str, _Op] = {
    "add_step": _Op(_Edit.add_step, ("op", "step", "before")),
    "update_step": _Op(_Edit.update_step, ("op", "id", "changes", "before")),
    "remove_step": _Op(_Edit.remove_step, ("op", "id")),
    "add_edge": _Op(_Edit.add_edge, ("op", "edge", "before")),
    "update_edge": _Op(_Edit.update_edge, ("op", "id", "changes", "before")),
    "remove_edge": _Op(_Edit.remove_edge, ("op", "id")),
    "update_pipeline": _Op(_Edit.update_pipeline, ("op", "changes")),
    "add_note": _annotation_op(AnnotationEdit.add_note, "note"),
    "update_note": _annotation_op(AnnotationEdit.update_note, "id", "changes"),
    "remove_note": _annotation_op(AnnotationEdit.remove_note, "id"),
    "add_group": _annotation_op(AnnotationEdit.add_group, "group"),
    "update_group": _annotation_op(AnnotationEdit.update_group, "id", "changes"),
    "remove_group": _annotation_op(AnnotationEdit.remove_group, "id"),
    "set_group": _annotation_op(AnnotationEdit.set_group, "step_ids", "group_id"),
}


def _check_op(op: Any, field: str) -> Document:
    name = check_word(required(check_object(op, field), "op", field), f"{field}.op", _OPS)
    return check_object(op, field, _OPS[name].keys)


def _place(op: Document, field: str, item_id: str, is_peer: Callable[[str], bool]) -> Place | str:
    """Where `before` puts an item. One that a colleague has just removed means last."""
    if "before" not in op or op["before"] == item_id:
        return Place.UNCHANGED
    if op["before"] is None:
        return Place.LAST
    before = check_id(op["before"], f"{field}.before")
    return before if is_peer(before) else Place.LAST


def _before(place: Place | str) -> Document:
    if place is Place.UNCHANGED:
        return {}
    return {"before": None if place is Place.LAST else place}
