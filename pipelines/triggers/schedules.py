"""Triggers of the type `schedule`. When one is due is for `pipelines.background.schedules`."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cache
from itertools import islice
from typing import Any
from zoneinfo import available_timezones

from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.utils import timezone

from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from pipelines.background.schedules import check_cron, times_after
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_text
from pipelines.graph.fields import Field, check_values
from pipelines.triggers.firing import REFUSALS, fire, latest_inputs, lock_trigger, record_refusal
from pipelines.triggers.models import Trigger

RUNS_SHOWN = 3

_time_zones = cache(available_timezones)


def check_schedule(cron: str, time_zone: str) -> None:
    check_cron(cron, "cron")
    if time_zone not in _time_zones():
        problem = f"'{time_zone}' is not a time zone such as Europe/Berlin"
        raise InvalidInputError(problem, "time_zone")


def next_runs(trigger: Trigger) -> list[datetime]:
    if not (trigger.schedule and trigger.next_run_at):
        return []
    # One that is overdue stands for all that were missed.
    later = times_after(trigger.schedule, max(trigger.next_run_at, timezone.now()))
    return [trigger.next_run_at, *islice(later, RUNS_SHOWN - 1)]


def input_for(trigger: Trigger, fields: Mapping[str, Field] | None) -> Any:
    """The schedule's input, if it fits. Left empty, it is empty text or an empty object."""
    if fields is None:
        return check_text(trigger.input or "", "input")
    return check_values(fields, trigger.input or {}, "input")


def _due_ids() -> Iterable[int]:
    return Trigger.due().values_list("pk", flat=True)


@job("triggers.fire", due=_due_ids, threads=2)
@transaction.atomic
def fire_schedule(trigger_id: str, lease: Lease) -> None:
    """The firing is used up in the commit that stores its run, so there is exactly one."""
    try:
        trigger = lock_trigger(trigger_id)
    except ObjectDoesNotExist:
        return
    if trigger.take_firing(timezone.now()):
        trigger.save(update_fields=["next_run_at"])
        try:
            fire(trigger, input_for(trigger, latest_inputs(trigger.pipeline)))
        except REFUSALS as error:
            record_refusal(trigger, error)
