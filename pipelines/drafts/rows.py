"""Between a draft's graph and its rows."""

from collections.abc import Collection
from typing import Any

from django.conf import settings
from django.db import models

from pipelines.graph import Change, Condition, Edge, Graph, Group, Note, Position, Step
from pipelines.graph.annotations import NoteColor
from pipelines.graph.document import check_inputs
from pipelines.graph.step_types import step_type_named
from pipelines.models import DraftEdge, DraftGroup, DraftNote, DraftStep, Pipeline
from pipelines.plain_sql import insert_rows

BATCH = 500
REFERENCES = ["agent_id", "role_id", "council_id", "lambda_id", "connection_id"]
STEP_COLUMNS = ["rank", "name", "step_type", *REFERENCES, "config", "x", "y"]
EDGE_COLUMNS = ["rank", "source_key", "target_key", "condition", "when"]


def load_graph(pipeline: Pipeline) -> Graph:
    steps = pipeline.steps.values_list("key", *STEP_COLUMNS, named=True)
    edges = pipeline.edges.values_list("key", *EDGE_COLUMNS, named=True)
    return Graph.from_ranked(
        pipeline.name,
        pipeline.description,
        ((_step_from(row, pipeline.format), row.rank) for row in steps),
        ((_edge_from(row), row.rank) for row in edges),
        limits=settings.GATELINE_LIMITS,
        format=pipeline.format,
        inputs=check_inputs(pipeline.inputs, pipeline.format),
        notes=map(_note_from, pipeline.notes.all()),
        groups=map(_group_from, pipeline.groups.all()),
    )


def copy_heading(pipeline: Pipeline, graph: Graph) -> Pipeline:
    """Sets the row's name, description, format and inputs. The caller saves it."""
    for name, value in ({"inputs": None} | graph.heading.to_document()).items():
        setattr(pipeline, name, value)
    return pipeline


def store_graph(pipeline: Pipeline, graph: Graph) -> None:
    _store(pipeline, graph, graph.steps, graph.edges)
    _store_annotations(pipeline, graph, graph.notes, graph.groups)


def store_change(pipeline: Pipeline, graph: Graph, change: Change) -> None:
    """Writes the rows that the change touched, and no others."""
    _delete(pipeline, DraftEdge.objects, change.removed_edge_ids)
    _delete(pipeline, DraftStep.objects, change.removed_step_ids)
    _store(pipeline, graph, change.step_ids, change.edge_ids)
    _store_annotations(pipeline, graph, change.note_ids, change.group_ids)


def _store_annotations(
    pipeline: Pipeline, graph: Graph, note_ids: Collection[str], group_ids: Collection[str]
) -> None:
    """Writes those that the graph has, and deletes the others."""
    _delete(pipeline, DraftNote.objects, [key for key in note_ids if key not in graph.notes])
    _delete(pipeline, DraftGroup.objects, [key for key in group_ids if key not in graph.groups])
    notes = [_note_row(pipeline, graph.notes[key]) for key in note_ids if key in graph.notes]
    groups = [_group_row(pipeline, graph.groups[key]) for key in group_ids if key in graph.groups]
    for rows in (notes, groups):
        insert_rows(rows, replacing_on=["pipeline", "key"])


def _store(
    pipeline: Pipeline, graph: Graph, step_ids: Collection[str], edge_ids: Collection[str]
) -> None:
    steps = [_step_row(pipeline, graph.steps[key], graph.step_rank(key)) for key in step_ids]
    edges = [_edge_row(pipeline, graph.edges[key], graph.edge_rank(key)) for key in edge_ids]
    for rows in (steps, edges):
        insert_rows(rows, replacing_on=["pipeline", "key"])


def _delete(pipeline: Pipeline, table: models.Manager[Any], keys: Collection[str]) -> None:
    ordered = list(keys)
    for start in range(0, len(ordered), BATCH):
        table.filter(pipeline=pipeline, key__in=ordered[start : start + BATCH]).delete()


def _step_from(row: Any, format: int) -> Step:
    return Step(
        id=row.key,
        name=row.name,
        step_type=step_type_named(row.step_type),
        config=row.config,
        position=None if row.x is None else Position(row.x, row.y),
        format=format,
        **{column: getattr(row, column) or None for column in REFERENCES},
    )


def _edge_from(row: Any) -> Edge:
    return Edge(
        id=row.key,
        source_step_id=row.source_key,
        target_step_id=row.target_key,
        condition=Condition(row.condition),
        when=row.when or None,
    )


def _note_from(row: DraftNote) -> Note:
    position = None if row.x is None or row.y is None else Position(row.x, row.y)
    return Note(row.key, row.text, position, row.width, row.height, NoteColor(row.color))


def _group_from(row: DraftGroup) -> Group:
    return Group(row.key, row.name, frozenset(row.step_keys), row.collapsed)


def _step_row(pipeline: Pipeline, step: Step, rank: float) -> DraftStep:
    return DraftStep(
        pipeline=pipeline,
        key=step.id,
        rank=rank,
        name=step.name,
        step_type=step.step_type.value,
        config=step.config,
        x=step.position.x if step.position else None,
        y=step.position.y if step.position else None,
        **{column: getattr(step, column) or "" for column in REFERENCES},
    )


def _edge_row(pipeline: Pipeline, edge: Edge, rank: float) -> DraftEdge:
    return DraftEdge(
        pipeline=pipeline,
        key=edge.id,
        rank=rank,
        source_key=edge.source_step_id,
        target_key=edge.target_step_id,
        condition=edge.condition,
        when=edge.when or "",
    )


def _note_row(pipeline: Pipeline, note: Note) -> DraftNote:
    return DraftNote(
        pipeline=pipeline,
        key=note.id,
        text=note.text,
        x=note.position.x if note.position else None,
        y=note.position.y if note.position else None,
        width=note.width,
        height=note.height,
        color=note.color,
    )


def _group_row(pipeline: Pipeline, group: Group) -> DraftGroup:
    return DraftGroup(
        pipeline=pipeline,
        key=group.id,
        name=group.name,
        step_keys=sorted(group.step_ids),
        collapsed=group.collapsed,
    )
