"""Writing a pipeline in Python."""

from collections.abc import Iterable
from typing import Any, Self

from .document import DEFAULT_NAME
from .errors import Document
from .formats import FORMAT
from .graph import Graph
from .kinds import Condition, StepType
from .limits import DEFAULT_LIMITS, Limits


class PipelineBuilder:
    """Collects steps and edges. Nothing is checked before `build`, so any order will do.

    >>> builder = PipelineBuilder("Review").step("done", "terminal", after="write")
    >>> builder.step("write", "agent", role_id="dev").build()
    <Graph 'Review': 2 steps, 1 edges>
    """

    def __init__(
        self,
        name: str = DEFAULT_NAME,
        description: str = "",
        *,
        limits: Limits = DEFAULT_LIMITS,
        format: int = FORMAT,
        inputs: Document | None = None,
    ) -> None:
        self._limits = limits
        self._document: Document = {
            "format": format,
            "name": name,
            "description": description,
            "inputs": inputs,
            "steps": [],
            "edges": [],
        }

    def step(
        self,
        step_id: str,
        step_type: StepType | str,
        *,
        after: str | Iterable[str] = (),
        **fields: Any,
    ) -> Self:
        """`fields` are those of a step in a document: name, role_id, config and so on."""
        sources = [after] if isinstance(after, str) else list(after)
        step = {**fields, "id": step_id, "step_type": step_type, "after": sources}
        self._document["steps"].append(step)
        return self

    def edge(
        self,
        source: str,
        target: str,
        condition: Condition | str = Condition.ALWAYS,
        *,
        when: str | None = None,
    ) -> Self:
        edge = {"source_step_id": source, "target_step_id": target, "condition": condition}
        self._document["edges"].append({**edge, "when": when})
        return self

    def build(self) -> Graph:
        """Refuses a broken structure or a cycle. The eleven rules are the caller's to ask for."""
        graph = Graph.from_document(self._document, limits=self._limits)
        if cycle := graph.cycle():
            raise graph.cycle_error(cycle)
        return graph
