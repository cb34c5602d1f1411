"""The difference between two graphs: as a report to read, and as ops to apply."""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from .annotations import Annotation, Group, Note, in_id_order
from .errors import Document
from .graph import Graph
from .model import Edge, Step

Element = Step | Edge | Note | Group


def diff(old: Graph, new: Graph) -> Document:
    """What was added, removed or changed. `notes` and `groups` are left out when empty."""
    shared_steps = [step.id for step in new.ordered_steps() if step.id in old.steps]
    moved_edges: set[str] = set()
    for step_id in shared_steps:
        siblings = [edge.id for edge in new.outgoing(step_id) if _has_same_source(old, edge)]
        moved_edges |= _moved(siblings, old.edge_rank)
    moved_steps = _moved(shared_steps, old.step_rank)
    annotations = {
        "notes": list(_differences(in_id_order(old.notes), in_id_order(new.notes), set())),
        "groups": list(_differences(in_id_order(old.groups), in_id_order(new.groups), set())),
    }
    return {
        "steps": list(_differences(old.ordered_steps(), new.ordered_steps(), moved_steps)),
        "edges": list(_differences(old.ordered_edges(), new.ordered_edges(), moved_edges)),
        "fields": list(_heading_changes(old, new)),
        **{key: changes for key, changes in annotations.items() if changes},
    }


def ops_between(old: Graph, new: Graph) -> list[Document]:
    """The ops of one edit that makes `old` equal to `new`. Neither is changed."""
    # Removing a step takes its edges with it, even one that `new` has rewired.
    kept_edges = {
        edge.id: edge
        for edge in old.edges.values()
        if edge.id in new.edges
        and edge.source_step_id in new.steps
        and edge.target_step_id in new.steps
    }
    ops: list[Document] = [
        *({"op": "remove_edge", "id": e.id} for e in old.ordered_edges() if e.id not in kept_edges),
        *({"op": "remove_step", "id": s.id} for s in old.ordered_steps() if s.id not in new.steps),
    ]
    if changes := _heading_changes(old, new):
        ops.append({"op": "update_pipeline", "changes": changes})

    steps = new.ordered_steps()
    step_places = _places(steps, [s.id for s in steps if s.id in old.steps], old.step_rank)
    for step in steps:
        ops += _put("step", old.steps.get(step.id), step, step_places)
    edge_places = _edge_places(old, new, kept_edges)
    for edge in new.ordered_edges():
        ops += _put("edge", kept_edges.get(edge.id), edge, edge_places)
    ops += _annotation_ops("note", old.notes, new.notes)
    ops += _annotation_ops("group", old.groups, new.groups)
    return ops


def _annotation_ops(
    kind: str, old: Mapping[str, Annotation], new: Mapping[str, Annotation]
) -> Iterator[Document]:
    yield from ({"op": f"remove_{kind}", "id": key} for key in sorted(old) if key not in new)
    for item in in_id_order(new):
        yield from _put(kind, old.get(item.id), item, {})


def _heading_changes(old: Graph, new: Graph) -> Document:
    before, after = old.heading.to_document(), new.heading.to_document()
    changes = _changes(before, after)
    if list(before.get("inputs", ())) != list(after.get("inputs", ())):  # a form shows their order
        changes["inputs"] = after.get("inputs")
    return changes


def _has_same_source(old: Graph, edge: Edge) -> bool:
    return edge.id in old.index.targets.get(edge.source_step_id, ())


def _changes(before: Document, after: Document) -> Document:
    return {
        key: after.get(key)
        for key in after | before
        if not _is_same(before.get(key), after.get(key))
    }


def _is_same(one: Any, other: Any) -> bool:
    if one and isinstance(one, dict):
        # To Python true equals 1, but not to the script that reads the config.
        return json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)
    return bool(one == other)


def _differences(
    old: Iterable[Element], new: Iterable[Element], moved: set[str]
) -> Iterator[Document]:
    befores = {item.id: item.to_document() for item in old}
    afters = {item.id: item.to_document() for item in new}
    for item_id in afters | befores:
        before, after = befores.get(item_id), afters.get(item_id)
        fields = []
        if before and after:
            fields = [*_changes(before, after), *(["order"] if item_id in moved else [])]
            if not fields:
                continue
        change = "changed" if fields else "added" if after else "removed"
        yield {"id": item_id, "change": change, "fields": fields, "before": before, "after": after}


def _put(
    kind: str, old: Element | None, new: Element, places: dict[str, str | None]
) -> Iterator[Document]:
    place = {"before": places[new.id]} if new.id in places else {}
    if old is None:
        yield {"op": f"add_{kind}", kind: new.to_document(), **place}
    elif (changes := _changes(old.to_document(), new.to_document())) or place:
        yield {"op": f"update_{kind}", "id": new.id, "changes": changes, **place}


def _edge_places(old: Graph, new: Graph, kept: dict[str, Edge]) -> dict[str, str | None]:
    edges = new.ordered_edges()
    may_stay = [edge.id for edge in edges if edge.id in kept and _has_same_source(old, edge)]
    places = _places(edges, may_stay, old.edge_rank)
    # An edge can only go before another of its source. From the first that cannot, all go last.
    for number, edge in enumerate(edges):
        before = places.get(edge.id)
        if before and new.edges[before].source_step_id != edge.source_step_id:
            return places | dict.fromkeys(later.id for later in edges[number:])
    return places


def _places(
    items: Sequence[Step | Edge], may_stay: list[str], old_rank: Callable[[str], float]
) -> dict[str, str | None]:
    """For each item that has to be placed, the next one that stays where it is."""
    staying = set(may_stay) - _moved(may_stay, old_rank)
    places: dict[str, str | None] = {}
    following = None
    for item in reversed(items):
        if item.id in staying:
            following = item.id
        else:
            places[item.id] = following
    return places


def _moved(ids: list[str], old_rank: Callable[[str], float]) -> set[str]:
    """The fewest that must have moved: all but a longest subsequence still in the old order."""
    last_of_length: list[str] = []
    previous: dict[str, str | None] = {}
    for item_id in ids:
        length = bisect_left(last_of_length, old_rank(item_id), key=old_rank)
        previous[item_id] = last_of_length[length - 1] if length else None
        last_of_length[length : length + 1] = [item_id]
    moved = set(ids)
    staying = last_of_length[-1] if last_of_length else None
    while staying:
        moved.remove(staying)
        staying = previous[staying]
    return moved
