"""The scheduler that hooks and triggers share.

A schedule is `{"type": "periodic", "interval_seconds"}` or `{"type": "cron", "cron"}`, and the
latter may have a `time_zone`. A `Scheduled` record stores when it is next due. Its job finds it by
that time, and calls `take_firing` in the transaction that does what was due.
"""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from django.db import models
from django.utils import timezone

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_text

ON_TIME = timedelta(minutes=1)
MAX_CRON_LENGTH = 200
_UNITS = {"d": 86400, "h": 3600, "m": 60}


class Scheduled(models.Model):
    """A record that fires on a schedule. These methods leave saving to the caller."""

    next_run_at = models.DateTimeField("next run", null=True, editable=False, db_index=True)

    class Meta:
        abstract = True

    @property
    def schedule(self) -> Mapping[str, Any] | None:
        """None while the record is turned off."""
        raise NotImplementedError

    @classmethod
    def due(cls) -> models.QuerySet[Self]:
        return cls._default_manager.filter(next_run_at__lte=timezone.now()).order_by()

    def restart_schedule(self) -> None:
        self.next_run_at = next_after(self.schedule, timezone.now()) if self.schedule else None

    def take_firing(self, now: datetime) -> datetime | None:
        """Uses up the firing that is due, if one is, and returns the moment that it stands for."""
        if not (self.schedule and self.next_run_at and self.next_run_at <= now):
            return None
        moment = moment_of_firing(self.schedule, self.next_run_at, now)
        self.next_run_at = next_after(self.schedule, moment)
        return moment


def check_cron(value: Any, field: str) -> None:
    if len(check_text(value, field, MAX_CRON_LENGTH).split()) != 5:
        raise InvalidInputError("give five fields: minute, hour, day, month and weekday", field)
    try:
        first = next_after({"type": "cron", "cron": value}, timezone.now())
    except CronSimError as error:
        raise InvalidInputError(str(error).lower(), field) from None
    if first is None:
        raise InvalidInputError("no date matches this", field)


def format_seconds(seconds: int) -> str:
    """As a person would type it: 90s, 5m, 2h or 1d."""
    for unit, length in _UNITS.items():
        if seconds and seconds % length == 0:
            return f"{seconds // length}{unit}"
    return f"{seconds}s"


def next_after(trigger: Mapping[str, Any], moment: datetime) -> datetime | None:
    match trigger["type"]:
        case "periodic":
            return moment + timedelta(seconds=trigger["interval_seconds"])
        case "cron":
            zone = trigger.get("time_zone")
            local = moment.astimezone(ZoneInfo(zone) if zone else timezone.get_default_timezone())
            # In UTC, as two times in one zone compare by their wall clocks, which repeat an hour.
            times = (time.astimezone(UTC) for time in CronSim(trigger["cron"], local))
            return next((time for time in times if time > moment), None)
    return None


def times_after(trigger: Mapping[str, Any], moment: datetime) -> Iterator[datetime]:
    while following := next_after(trigger, moment):
        yield (moment := following)


def first_from(trigger: Mapping[str, Any], due: datetime, moment: datetime) -> datetime | None:
    """Where repeating `next_after` from `due` first reaches `moment`, without the repeating."""
    if trigger["type"] == "periodic":
        return moment + (due - moment) % timedelta(seconds=trigger["interval_seconds"])
    return next_after(trigger, moment - timedelta.resolution)


def moment_of_firing(trigger: Mapping[str, Any], due: datetime, now: datetime) -> datetime:
    """What the next period and the cooldown are counted from.

    A punctual firing counts as made when it was due, so that the schedule does not drift and an
    hourly hook always clears an hour's cooldown. A late one stands for all that were missed.
    """
    following = next_after(trigger, due)
    return due if now - due < ON_TIME and following and following > now else now
