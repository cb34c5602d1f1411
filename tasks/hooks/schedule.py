"""When a periodic or cron trigger is next due."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from cronsim import CronSim
from django.utils import timezone

ON_TIME = timedelta(minutes=1)


def next_after(trigger: Mapping[str, Any], moment: datetime) -> datetime | None:
    match trigger["type"]:
        case "periodic":
            return moment + timedelta(seconds=trigger["interval_seconds"])
        case "cron":
            local = moment.astimezone(timezone.get_default_timezone())
            # In UTC, as two times in one zone compare by their wall clocks, which repeat an hour.
            times = (time.astimezone(UTC) for time in CronSim(trigger["cron"], local))
            return next((time for time in times if time > moment), None)
    return None


def moment_of_firing(trigger: Mapping[str, Any], due: datetime, now: datetime) -> datetime:
    """What the next period and the cooldown are counted from.

    A punctual firing counts as made when it was due, so that the schedule does not drift and an
    hourly hook always clears an hour's cooldown. A late one stands for all that were missed.
    """
    following = next_after(trigger, due)
    return due if now - due < ON_TIME and following and following > now else now
