"""A pipeline's row and its graph, held together under the row's lock."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeAlias
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from pipelines.agents.models import MODEL_OF_KIND
from pipelines.drafts.cache import graphs
from pipelines.graph import Graph, Violation, unknown_reference, validate_pipeline_graph
from pipelines.models import Pipeline
from pipelines.plain_sql import select_row

PipelineId: TypeAlias = UUID | str

_sqlite_turn = threading.RLock()


@dataclass(frozen=True)
class Draft:
    pipeline: Pipeline
    graph: Graph

    def to_document(self) -> dict[str, Any]:
        pipeline = self.pipeline
        return {
            "id": str(pipeline.pk),
            "revision": pipeline.revision,
            "version": pipeline.version,
            "saved_revision": pipeline.saved_revision,
            "state": str(pipeline.state),
            "updated_at": pipeline.updated_at.isoformat(),
            **self.graph.to_document(),
        }

    def assess(self) -> Violation | None:
        """Finds the violation and sets the row's summary to match. The caller saves the row."""
        violation = first_violation(self.graph)
        pipeline = self.pipeline
        pipeline.step_count = len(self.graph.steps)
        if violation:
            pipeline.state = Pipeline.State.INVALID if self.graph.steps else Pipeline.State.EMPTY
        elif pipeline.saved_revision == pipeline.revision:
            pipeline.state = Pipeline.State.SAVED
        else:
            pipeline.state = Pipeline.State.UNSAVED
        return violation


@contextmanager
def locked_draft(pipeline_id: PipelineId) -> Iterator[Draft]:
    """Opens a transaction. The graph is the cached one, so it must not outlive the block."""
    with _turn_at_sqlite(), transaction.atomic():
        pipeline = lock_pipeline(pipeline_id)
        yield Draft(pipeline, graphs.graph_of(pipeline))


@contextmanager
def _turn_at_sqlite() -> Iterator[None]:
    """Only for speed: SQLite waits for its write lock by sleeping, and longer each time."""
    must_queue = connection.vendor == "sqlite" and not connection.in_atomic_block
    has_turn = must_queue and _sqlite_turn.acquire(timeout=5)
    try:
        yield
    finally:
        if has_turn:
            _sqlite_turn.release()


def read_draft(pipeline_id: PipelineId) -> Draft:
    """A private copy, for slow work that should not hold up edits."""
    with locked_draft(pipeline_id) as draft:
        return Draft(draft.pipeline, draft.graph.copy())


def lock_pipeline(pipeline_id: PipelineId) -> Pipeline:
    with suppress(ValidationError):  # not a UUID
        if pipeline := select_row(Pipeline, {"id": pipeline_id}, lock=True):
            return pipeline
    raise Pipeline.DoesNotExist(f"There is no pipeline '{pipeline_id}'.")


def first_violation(graph: Graph) -> Violation | None:
    """The eleven rules, then the one that needs a database."""
    if violation := validate_pipeline_graph(graph):
        return violation
    missing = {
        kind: set(ids).difference(
            MODEL_OF_KIND[kind]._default_manager.filter(pk__in=ids).values_list("pk", flat=True)
        )
        for kind, ids in graph.references().items()
        if ids
    }
    return unknown_reference(graph, missing)
