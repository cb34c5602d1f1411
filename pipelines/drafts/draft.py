"""A pipeline's row and its graph, held together under the row's lock."""

import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeAlias
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from pipelines.agents.models import MODEL_OF_KIND, Secret
from pipelines.calls.rules import call_violation, with_version_offered
from pipelines.drafts.cache import graphs
from pipelines.graph import (
    Graph,
    ReferenceKind,
    Violation,
    unknown_reference,
    validate_pipeline_graph,
)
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

    def violation(self) -> Violation | None:
        """The first rule that it breaks."""
        return first_violation(self.graph, self.pipeline.pk)

    def assess(self) -> Violation | None:
        """Finds the violation and sets the row's summary to match. The caller saves the row."""
        violation = self.violation()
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


def lock_pipeline(pipeline_id: PipelineId, *, even_if_trashed: bool = False) -> Pipeline:
    with suppress(ValidationError):  # not a UUID
        if pipeline := select_row(Pipeline, {"id": pipeline_id}, lock=True):
            if not even_if_trashed:
                pipeline.refuse_if_trashed()
            return pipeline
    raise Pipeline.DoesNotExist(f"There is no pipeline '{pipeline_id}'.")


def first_violation(
    graph: Graph, pipeline_id: UUID | None = None, *, secrets_can_wait: bool = False
) -> Violation | None:
    """The graph's own rules, then those that need a database. `pipeline_id` is whose it is."""
    if violation := validate_pipeline_graph(graph):
        return with_version_offered(graph, violation)
    references = {kind: ids for kind, ids in graph.references().items() if ids}
    found = {kind: _secrets_by_record(kind, ids) for kind, ids in references.items()}
    missing = {kind: set(ids).difference(found[kind]) for kind, ids in references.items()}
    return (
        unknown_reference(graph, missing)
        or (None if secrets_can_wait else _unknown_secret(graph, found))
        or call_violation(graph, pipeline_id)
    )


def _secrets_by_record(kind: ReferenceKind, ids: Collection[str]) -> dict[str, list[str]]:
    """Those of the records that exist, each with the ids of the secrets that it names."""
    model = MODEL_OF_KIND[kind]
    rows = model._default_manager.filter(pk__in=ids).values_list("pk", *model.secret_fields)
    return {pk: model.secrets_named_in(*fields) for pk, *fields in rows}


def _unknown_secret(
    graph: Graph, found: Mapping[ReferenceKind, Mapping[str, list[str]]]
) -> Violation | None:
    named = {each for records in found.values() for ids in records.values() for each in ids}
    if not named:
        return None
    missing = named.difference(Secret.objects.filter(pk__in=named).values_list("pk", flat=True))
    for step in graph.ordered_steps() if missing else ():
        for kind, record_id in step.references():
            if lacking := missing.intersection(found[kind][record_id]):
                return Violation(
                    rule="unknown_reference",
                    number=None,
                    message=f"Step '{step.name}' (id={step.id}) uses the {kind} '{record_id}', "
                    f"whose secret '{min(lacking)}' does not exist",
                    step_ids=[step.id],
                    edge_ids=[],
                    hint=f"Add a secret with this id, or choose another in the {kind}.",
                )
    return None
