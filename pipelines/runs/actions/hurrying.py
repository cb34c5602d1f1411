"""Cutting short a run's wait for a rate limit, a retry or its next poll."""

from datetime import datetime
from typing import cast
from uuid import UUID

from django.db import transaction
from django.db.models import Min, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from pipelines.actors import Actor, require
from pipelines.runs.actions.starting import RUN_PERMISSION
from pipelines.runs.family import announce_upwards, ids_from, lock_run
from pipelines.runs.lanes import sum_up, wake
from pipelines.runs.models import Run, Status, StepRun, WaitingFor


def steps_on_a_timer(run: Run) -> QuerySet[StepRun]:
    """In any branch or called run. A person's deadline is no such timer: no try follows it."""
    on_a_timer = Q(paused_until__gt=timezone.now()) | Q(waiting_for=WaitingFor.TIMER)
    waiting = StepRun.objects.filter(run__in=ids_from(run), finished_at=None, status=Status.WAITING)
    return waiting.filter(on_a_timer)


def next_timer(run: Run) -> datetime | None:
    """When the first of `steps_on_a_timer` tries again."""
    timers = steps_on_a_timer(run).aggregate(first=Min(Coalesce("due_at", "run__due_at")))
    return cast("datetime | None", timers["first"])


@transaction.atomic
def hurry_run(actor: Actor, run_id: UUID | str) -> None:
    """Does nothing to a run that waits for no timer."""
    require(actor, RUN_PERMISSION)
    for step in steps_on_a_timer(lock_run(run_id)).only(*StepRun.BRIEF):
        step.paused_until = None
        step.save(update_fields=["paused_until"])
        wake(step.run, step)
        sum_up(step.run)
        announce_upwards(step.run)
