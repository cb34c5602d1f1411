"""Replacing some keys of a pipeline's document, and keeping the others."""

from .annotations import groups_within
from .edits import apply_ops
from .errors import Document
from .graph import Graph


def patched(graph: Graph, changes: Document) -> Graph:
    """A new graph. Groups that are left out, or sent back as they were, follow the steps.

    So a program that knows nothing of groups can remove a step, and destroys none by accident.
    """
    stored = graph.to_document()
    if changes.get("groups", stored.get("groups")) != stored.get("groups"):
        return Graph.from_document(stored | changes, limits=graph.limits)
    result = Graph.from_document(stored | changes | {"groups": None}, limits=graph.limits)
    kept = groups_within(graph.groups.values(), result.steps)
    apply_ops(result, [{"op": "add_group", "group": group.to_document()} for group in kept])
    return result
