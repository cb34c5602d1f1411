"""Cutting short a run's wait for a rate limit, a retry or its next poll."""

from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from pipelines.actors import Actor, require
from pipelines.runs.actions.starting import RUN_PERMISSION
from pipelines.runs.executor import advance
from pipelines.runs.models import Run, Status, StepRun, WaitingFor
from pipelines.runs.news import announce_run


def steps_on_a_timer(run: Run) -> QuerySet[StepRun]:
    """A person's deadline is no such timer: nothing is tried again when it passes."""
    on_a_timer = Q(paused_until__gt=timezone.now()) | Q(waiting_for=WaitingFor.TIMER)
    return run.steps.filter(on_a_timer, status=Status.WAITING, run__status=Status.WAITING)


@transaction.atomic
def hurry_run(actor: Actor, run_id: UUID | str) -> None:
    """Does nothing to a run that waits for no timer."""
    require(actor, RUN_PERMISSION)
    run = Run.objects.select_for_update().find(run_id)
    if steps_on_a_timer(run).update(paused_until=None):
        run.status, run.due_at = Status.QUEUED, timezone.now()
        run.save(update_fields=["status", "due_at"])
        advance.soon(run.pk)
        announce_run(run)
