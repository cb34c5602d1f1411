"""What a hook will do if nothing changes, found by playing `firing` forward on a copy of it."""

from collections.abc import Iterator
from copy import copy
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils import dateformat, timezone

from pipelines.background.schedules import first_from, format_seconds
from tasks.hooks import firing
from tasks.hooks.models import Hook, HookRun
from tasks.models import Budget

RUNS_SHOWN = 3
#: How many runs of a cron schedule are searched for a skip: an hourly day, or a daily month.
RUNS_SEARCHED = 32


class Obstacle(TextChoices):
    """What keeps some or all of a hook's triggers from starting runs."""

    DISABLED = "disabled", "Disabled"
    ARCHIVED = "archived", "Project archived"
    PAUSED = "paused", "Project paused"
    OVER_BUDGET = "over_budget", "Budget used up"
    NO_DATE = "no_date", "No date matches"
    NO_WORKER = "no_worker", "No worker"
    BUSY = "busy", "Still running"
    HOURLY_LIMIT = "hourly_limit", "Hourly limit"
    COOLDOWN = "cooldown", "Slowed by cooldown"


class Forecast(NamedTuple):
    """`next_runs` is empty unless a schedule is going to start runs."""

    summary: str
    obstacle: Obstacle | None = None
    next_runs: tuple[datetime, ...] = ()


_OF_OBJECTION = {
    firing.ARCHIVED: Forecast(
        f"{firing.ARCHIVED} This hook does not run, even with Run now.", Obstacle.ARCHIVED
    ),
    firing.PAUSED: Forecast(
        f"{firing.PAUSED} Every trigger is skipped until it is active.", Obstacle.PAUSED
    ),
    **{
        spent: Forecast(
            f"{spent} This hook spends tokens, so every run is skipped until the budget is raised.",
            Obstacle.OVER_BUDGET,
        )
        for spent in (firing.OVER_BUDGET, firing.ALL_OVER_BUDGET)
    },
}
_BY_HAND = Forecast("It runs only with Run now.")
_DISABLED = Forecast("It is disabled, so it runs only with Run now.", Obstacle.DISABLED)
_NO_DATE = Forecast("No date to come matches the schedule, so it never runs.", Obstacle.NO_DATE)
_NO_WORKER = Forecast(
    "No worker is running, so nothing runs until one is started.", Obstacle.NO_WORKER
)
_BUSY = Forecast("The next run is due, and waits for the one under way to end.", Obstacle.BUSY)


def forecast_of(hook: Hook, *, has_worker: bool, budget: Budget | None = None) -> Forecast:
    """The hook need not be stored. A list asks for `is_ticking()` and the budget only once."""
    now = timezone.now()
    own = _of_trigger(copy(hook), now)
    if not (hold := _what_holds(hook, now, has_worker, budget or Budget.current())):
        next_run = f"Next run: {_date(own.next_runs[0])}." if own.next_runs else ""
        return own._replace(summary=f"{own.summary} {next_run}".strip())
    # Both are told, so that removing one obstacle does not bring a surprise.
    return hold._replace(summary=f"{hold.summary} {own.summary}") if own.obstacle else hold


def _what_holds(hook: Hook, now: datetime, has_worker: bool, budget: Budget) -> Forecast | None:
    only_by_hand = hook.trigger["type"] == "manual" or not hook.enabled
    if objection := firing.standing_objection(hook, budget, by_hand=only_by_hand):
        return _OF_OBJECTION[objection]
    if not has_worker:
        return _NO_WORKER
    is_due = hook.next_run_at and hook.next_run_at <= now
    return _BUSY if is_due and hook.runs.filter(status=HookRun.Status.RUNNING).exists() else None


def _of_trigger(hook: Hook, now: datetime) -> Forecast:
    """As if there were no standing objection. It changes the hook, so give it a copy."""
    if not hook.enabled:
        return _DISABLED
    match hook.trigger["type"]:
        case "manual":
            return _BY_HAND
        case "event":
            return _of_events(hook, now)
    return _of_schedule(hook, now)


def _of_events(hook: Hook, now: datetime) -> Forecast:
    summary = "It runs each time the event happens."
    if hook.cooldown_seconds:
        cooldown = format_seconds(hook.cooldown_seconds)
        summary = f"It runs when the event happens, then skips such events for {cooldown}."
    reason = firing.why_skip(hook, firing.Firing("event", {"task_id": ""}, now))
    if reason == firing.TOO_OFTEN:
        return Forecast(f"{reason} Events are skipped until that hour ends.", Obstacle.HOURLY_LIMIT)
    if reason and (cooled_at := firing.end_of_cooldown(hook)):
        return Forecast(f"{summary} The cooldown ends on {_date(cooled_at)}.", Obstacle.COOLDOWN)
    return Forecast(summary)


def _of_schedule(hook: Hook, now: datetime) -> Forecast:
    interval = hook.trigger.get("interval_seconds")
    runs: list[datetime] = []
    first_skip = None
    for at, is_skipped in _play(hook, now):
        if is_skipped:
            first_skip = first_skip or at
        else:
            runs.append(at)
        # Only a cron schedule's uneven gaps can hide a skip further on.
        is_clear = interval or first_skip or not hook.cooldown_seconds
        if len(runs) >= (RUNS_SHOWN if is_clear else RUNS_SEARCHED):
            break
    if not runs:
        return _NO_DATE
    next_runs = tuple(runs[:RUNS_SHOWN])
    if first_skip is None:
        return Forecast("", None, next_runs)
    cooldown = f"The cooldown of {format_seconds(hook.cooldown_seconds)}"
    if interval and (pace := (runs[-1] - runs[-2]) // timedelta(seconds=1)) > interval:
        asked = format_seconds(interval)
        warning = (
            f"{cooldown} makes it run every {format_seconds(pace)}, not every {asked}. "
            f"To skip nothing, set the cooldown to {asked} or less."
        )
    else:
        warning = (
            f"{cooldown} skips scheduled runs, first that of {_date(first_skip)}. "
            "To skip nothing, set the cooldown to 0."
        )
    return Forecast(warning, Obstacle.COOLDOWN, next_runs)


def _play(hook: Hook, now: datetime) -> Iterator[tuple[datetime, bool]]:
    """When triggers fire, and whether each is skipped. Of skips in a row, only the first."""
    while hook.next_run_at and (fired := firing.take_scheduled(hook, max(now, hook.next_run_at))):
        is_skipped = firing.why_skip(hook, fired) is not None
        yield fired.at, is_skipped
        if not is_skipped:
            firing.count_run(hook, fired)
        elif cooled_at := firing.end_of_cooldown(hook):  # which may be millions of triggers away
            hook.next_run_at = first_from(hook.trigger, fired.at, cooled_at)


def _date(moment: datetime) -> str:
    return dateformat.format(timezone.localtime(moment), "D j M Y, H:i:s T")
