"""Turning a trigger into a run or a skip.

The trigger is used up in the transaction that records its outcome, under the hook's lock, so it
fires once whichever processes look at it or die. `reschedule`, `take_scheduled`, `why_skip` and
`count_run` store nothing, so `forecast` can play them forward on a copy of the hook.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from tasks.hooks.documents import Document
from tasks.hooks.models import Hook, HookRun, TaskOrigin
from tasks.models import Budget, Project, Task

LONGEST_CHAIN = 3
MOST_EVENT_RUNS_AN_HOUR = 100
_MOST_EVENTS_A_TRANSACTION = 50
_HOUR = timedelta(hours=1)

ARCHIVED = "The project is archived."
PAUSED = "The project is paused."
OVER_BUDGET = "The project has used up its budget of tokens."
ALL_OVER_BUDGET = "The installation has used up its budget of tokens."
COOLING_DOWN = "The cooldown since the last run had not passed."
OWN_DOING = "The task is this hook's own doing, so running would make a loop."
CHAIN_TOO_LONG = f"The task comes from a chain of {LONGEST_CHAIN} hooks, which is the limit."
TOO_OFTEN = f"Task events have started this hook {MOST_EVENT_RUNS_AN_HOUR} times within an hour."


class Firing(NamedTuple):
    reason: str
    event: Document
    at: datetime


def lock_hook(hook_id: str) -> Hook:
    try:
        return Hook.objects.select_for_update(no_key=True).get(pk=hook_id)
    except Hook.DoesNotExist:
        raise Hook.DoesNotExist(f"There is no hook '{hook_id}'.") from None


@transaction.atomic
def next_run(hook_id: str) -> HookRun | None:
    """The hook's unfinished run, or else a new one for its oldest trigger that is not skipped."""
    hook = lock_hook(hook_id)
    if running := hook.runs.filter(status=HookRun.Status.RUNNING).first():
        return running
    for firing in _take_firings(hook):
        lineage = _lineage_of(firing.event.get("task_id"))
        objection = standing_objection(hook, Budget.current())
        if reason := objection or why_skip(hook, firing, lineage):
            record_skip(hook, firing.reason, firing.event, reason)
        else:
            count_run(hook, firing)
            hook.save(update_fields=["last_fired_at", "runs_this_hour", "hour_began_at"])
            return begin_run(hook, firing.reason, firing.event, lineage)
    return None


def begin_run(hook: Hook, reason: str, event: Document, lineage: Sequence[str] = ()) -> HookRun:
    return hook.runs.create(
        project_id=hook.project_id, trigger_reason=reason, event_data=event, lineage=list(lineage)
    )


def event_without_task(hook: Hook, kind: str, at: datetime, actor: str = "") -> Document:
    when = timezone.localtime(at).isoformat(timespec="seconds")
    return {"type": kind, "at": when, "actor": actor, "project_id": hook.project_id}


def project_objection(hook: Hook, *, by_hand: bool = False) -> str | None:
    """By the project as it is stored at this moment."""
    return _status_objection(Project.objects.get(pk=hook.project_id), by_hand=by_hand)


def budget_objection(hook: Hook) -> str | None:
    """By the project and the installation's budget as they are stored at this moment."""
    return _budget_objection(hook, Project.objects.get(pk=hook.project_id), Budget.current())


def record_skip(hook: Hook, trigger_reason: str, event: Document, reason: str) -> None:
    if not count_on_earlier_skip(hook, trigger_reason, reason):
        hook.runs.create(
            project_id=hook.project_id,
            trigger_reason=trigger_reason,
            event_data=event,
            status=HookRun.Status.SKIPPED,
            skipped_reason=reason,
            skip_count=1,
            completed_at=timezone.now(),
        )


def count_on_earlier_skip(hook: Hook, trigger_reason: str, reason: str) -> bool:
    """Between two real runs there is one row for each reason, however many triggers it stops."""
    ended = hook.runs.filter(status__in=[HookRun.Status.COMPLETED, HookRun.Status.FAILED])
    earlier = hook.runs.filter(
        pk__gt=ended.values_list("pk", flat=True).first() or 0,
        status=HookRun.Status.SKIPPED,
        trigger_reason=trigger_reason,
        skipped_reason=reason,
    )
    return bool(earlier.update(skip_count=F("skip_count") + 1, completed_at=timezone.now()))


def reschedule(hook: Hook, before: Hook) -> bool:
    """Starts the schedule anew if an edit calls for that, and says whether it did."""
    if (hook.enabled, hook.trigger) == (before.enabled, before.trigger):
        return False
    hook.restart_schedule()
    return True


def take_scheduled(hook: Hook, now: datetime) -> Firing | None:
    """Uses up the periodic or cron trigger, if it is due."""
    if not (at := hook.take_firing(now)):
        return None
    kind = hook.trigger["type"]
    return Firing(kind, event_without_task(hook, kind, at), at)


def _take_firings(hook: Hook) -> Iterator[Firing]:
    if scheduled := take_scheduled(hook, timezone.now()):
        hook.save(update_fields=["next_run_at"])
        yield scheduled
    for pending in hook.pending.all()[:_MOST_EVENTS_A_TRANSACTION]:
        pending.delete()
        # An event can be stored just as the hook is being changed.
        if hook.enabled and pending.data["type"] == hook.trigger.get("event_type"):
            yield Firing(f"event:{pending.data['type']}", pending.data, pending.at)


def _lineage_of(task_id: str | None) -> list[str]:
    """A subtask has the lineage of the task that it is a part of."""
    while task_id:
        if origin := TaskOrigin.objects.filter(pk=task_id).first():
            return list(origin.lineage)
        task_id = Task.objects.filter(pk=task_id).values_list("parent_task", flat=True).first()
    return []


def why_skip(hook: Hook, firing: Firing, lineage: Sequence[str] = ()) -> str | None:
    """None if the firing is to start a run, unless there is a `standing_objection`."""
    if hook.pk in lineage:
        return OWN_DOING
    if len(lineage) >= LONGEST_CHAIN and _can_make_tasks(hook):
        return CHAIN_TOO_LONG
    if (cooled_at := end_of_cooldown(hook)) and firing.at < cooled_at:
        return COOLING_DOWN
    if _runs_this_hour(hook, firing) >= MOST_EVENT_RUNS_AN_HOUR and _can_make_tasks(hook):
        return TOO_OFTEN
    return None


def standing_objection(hook: Hook, budget: Budget, *, by_hand: bool = False) -> str | None:
    """The status of `hook.project` as it was loaded, or a budget that is spent."""
    project = hook.project
    return _status_objection(project, by_hand=by_hand) or _budget_objection(hook, project, budget)


def end_of_cooldown(hook: Hook) -> datetime | None:
    """None if the hook has no cooldown, or no trigger has started it yet."""
    if not (hook.cooldown_seconds and hook.last_fired_at):
        return None
    return hook.last_fired_at + timedelta(seconds=hook.cooldown_seconds)


def _status_objection(project: Project, *, by_hand: bool = False) -> str | None:
    if project.status == Project.Status.ARCHIVED:
        return ARCHIVED
    return PAUSED if project.status == Project.Status.PAUSED and not by_hand else None


def _budget_objection(hook: Hook, project: Project, budget: Budget) -> str | None:
    if not (hook.llm_config or "start_pipeline" in hook.action_types):  # it spends nothing
        return None
    if project.is_over_budget:
        return OVER_BUDGET
    return ALL_OVER_BUDGET if budget.is_spent else None


def _can_make_tasks(hook: Hook) -> bool:
    """A command or a pipeline can do it through the API, which leaves no lineage to go by."""
    runs_commands = any(step["type"] == "command" for step in hook.context_steps)
    return runs_commands or bool(hook.action_types - {"notify"})


def _runs_this_hour(hook: Hook, firing: Firing) -> int:
    is_same_hour = hook.hour_began_at and firing.at < hook.hour_began_at + _HOUR
    return hook.runs_this_hour if is_same_hour and "task_id" in firing.event else 0


def count_run(hook: Hook, firing: Firing) -> None:
    """Starts the cooldown, and counts toward the hourly limit."""
    hook.last_fired_at = firing.at
    hook.runs_this_hour = _runs_this_hour(hook, firing) + 1
    if hook.runs_this_hour == 1:
        hook.hour_began_at = firing.at
