"""Starting a trigger's run, and recording what came of it."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from rest_framework.exceptions import APIException

from pipelines.actors import NamedActor
from pipelines.announcements import tell_watchers
from pipelines.drafts.draft import lock_pipeline
from pipelines.errors import ConflictError
from pipelines.graph import GraphError
from pipelines.graph.fields import Field
from pipelines.models import Pipeline
from pipelines.runs.actions import start_run
from pipelines.runs.executor import graph_of
from pipelines.runs.models import Run
from pipelines.text import storable_text
from pipelines.triggers.models import Trigger

#: What starting a run raises when the fault is in the request or the pipeline.
REFUSALS = (APIException, ConflictError, GraphError, ValidationError)
MAX_REASON_LENGTH = 500
_REPEAT_INTERVAL = timedelta(seconds=10)


def lock_trigger(trigger_id: int | str) -> Trigger:
    """Locks its pipeline first, as starting a run and deleting the pipeline do."""
    found = Trigger.objects.filter(pk=trigger_id)
    if pipeline_id := found.values_list("pipeline", flat=True).first():
        pipeline = lock_pipeline(pipeline_id)
        if trigger := found.select_for_update().first():
            trigger.pipeline = pipeline
            return trigger
    raise Trigger.DoesNotExist(f"There is no trigger {trigger_id}.")


def latest_inputs(pipeline: Pipeline) -> Mapping[str, Field] | None:
    """The fields that its latest version takes, or None if that takes text."""
    version_id = pipeline.versions.values_list("pk", flat=True).first()
    if version_id is None:
        raise ConflictError("The pipeline has no saved version to run. Save it first.")
    return graph_of(pipeline.pk, version_id).inputs


def fire(trigger: Trigger, input: Any, *, idempotency_key: str = "") -> Run:
    """For a caller that holds the lock. A key seen before gives the run that it started."""
    actor = NamedActor(str(trigger))
    run, is_new = start_run(actor, trigger.pipeline_id, input, idempotency_key=idempotency_key)
    if is_new:
        _record(trigger, run, "")
    return run


def record_refusal(trigger: Trigger, error: Exception) -> None:
    reason = storable_text(reason_of(error))
    if len(reason) > MAX_REASON_LENGTH:  # it can quote what a sender wrote
        reason = f"{reason[:MAX_REASON_LENGTH]}…"
    is_recent = (trigger.last_fired_at or trigger.created_at) + _REPEAT_INTERVAL > timezone.now()
    # A flood of refused requests must not become a flood of writes.
    if not (is_recent and reason == trigger.last_refusal):
        _record(trigger, None, reason)


def reason_of(error: Exception) -> str:
    if isinstance(error, ValidationError) and hasattr(error, "error_dict"):
        return " ".join(f"{key}: {' '.join(texts)}" for key, texts in error.message_dict.items())
    return str(error)


def announce_change(trigger: Trigger) -> None:
    tell_watchers(trigger.pipeline_id, {"type": "triggers"})


def _record(trigger: Trigger, run: Run | None, refusal: str) -> None:
    Trigger.objects.filter(pk=trigger.pk).update(
        last_fired_at=timezone.now(), last_run=run, last_refusal=refusal
    )
    announce_change(trigger)
