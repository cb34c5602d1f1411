"""Changing a step's id, together with everything that refers to it."""

from dataclasses import replace

from .checks import check_id
from .graph import Graph
from .step_templates import with_steps_renamed
from .structure import check_step_exists, check_step_is_new


def renamed(graph: Graph, step_id: str, new_id: str) -> Graph:
    """A copy in which the step keeps its place, and its edges their ids and order."""
    check_step_exists(step_id, graph.steps)
    if check_id(new_id, "id") != step_id:
        check_step_is_new(new_id, graph.steps)
    new_ids = {step_id: new_id}
    steps = [
        replace(step, id=new_id, name=new_id if step.name == step_id else step.name)
        if step.id == step_id
        else step
        for step in graph.ordered_steps()
    ]
    index = graph.index
    referring = index.templates.by_step.keys() | index.revising | index.forks | {new_id}
    edges = (
        replace(
            edge,
            source_step_id=new_ids.get(edge.source_step_id, edge.source_step_id),
            target_step_id=new_ids.get(edge.target_step_id, edge.target_step_id),
        )
        for edge in graph.ordered_edges()
    )
    return Graph.from_parts(
        graph.heading,
        (with_steps_renamed(step, new_ids) if step.id in referring else step for step in steps),
        edges,
        graph.limits,
        notes=graph.notes.values(),
        groups=(
            replace(group, step_ids=frozenset(new_ids.get(each, each) for each in group.step_ids))
            for group in graph.groups.values()
        ),
    )
