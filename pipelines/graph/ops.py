"""The ops from which remedies are written."""

from typing import Any

from .errors import Document
from .kinds import Condition


def add_step(step: Document) -> Document:
    return {"op": "add_step", "step": step}


def update_step(step_id: str, **changes: Any) -> Document:
    return {"op": "update_step", "id": step_id, "changes": changes}


def remove_step(step_id: str) -> Document:
    return {"op": "remove_step", "id": step_id}


def add_edge(source: str, target: str, condition: Condition, when: str | None = None) -> Document:
    edge = {"source_step_id": source, "target_step_id": target, "condition": condition.value}
    return {"op": "add_edge", "edge": edge | ({"when": when} if when else {})}


def update_edge(edge_id: str, **changes: Any) -> Document:
    return {"op": "update_edge", "id": edge_id, "changes": changes}


def remove_edge(edge_id: str) -> Document:
    return {"op": "remove_edge", "id": edge_id}
