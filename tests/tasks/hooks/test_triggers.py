from datetime import datetime

import pytest
from django.db import transaction

from pipelines.background.schedules import next_after
from pipelines.errors import ConflictError
from tasks.hooks import firing
from tasks.hooks.actions import run_now, update_hook
from tasks.hooks.models import PendingEvent
from tasks.models import Task
from tests.tasks.hooks.records import (
    FOLLOW_UP,
    HOURLY,
    NOTIFY,
    command,
    make_due,
    make_hook,
    on,
    outcomes,
    run_once,
    settle,
)
from tests.tasks.records import advance, make_project, make_task

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("trigger", [HOURLY, {"type": "cron", "cron": "30 * * * *"}])
def test_an_hourly_hook_clears_the_default_cooldown_however_the_tick_jitters(clock, trigger):
    hook = make_hook(trigger=trigger)
    settle()
    assert outcomes(hook) == []
    for seconds in (3605, 3596, 3599):
        clock.move(seconds=seconds)
        settle()
    assert outcomes(hook) == ["completed"] * 3
    assert hook.runs.first().trigger_reason == trigger["type"]


@pytest.mark.parametrize(("interval", "downtime"), [(3600, 5 * 86400), (2, 30)])
def test_missed_periods_make_one_run(clock, interval, downtime):
    hook = make_hook(trigger={"type": "periodic", "interval_seconds": interval}, cooldown_seconds=0)
    clock.move(seconds=downtime)
    settle()
    hook.refresh_from_db()
    assert outcomes(hook) == ["completed"]
    assert (hook.next_run_at - clock.now).total_seconds() == interval


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        ("0 9 * * *", "2030-01-07T00:00Z", "2030-01-07T08:00Z"),
        ("0 9 * * *", "2030-07-07T00:00Z", "2030-07-07T07:00Z"),
        ("30 2 * * *", "2030-03-31T00:00Z", "2030-03-31T01:00Z"),  # 02:30 never comes
        ("30 2 * * *", "2030-10-27T00:30Z", "2030-10-28T01:30Z"),  # 02:30 comes twice
        ("30 2 * * *", "2030-10-27T01:10Z", "2030-10-28T01:30Z"),
    ],
)
def test_cron_keeps_the_time_of_the_installation(settings, cron, after, expected):
    settings.TIME_ZONE = "Europe/Berlin"
    found = next_after({"type": "cron", "cron": cron}, datetime.fromisoformat(after))
    assert found == datetime.fromisoformat(expected)


def test_a_task_event_runs_the_hooks_of_its_project_that_listen_for_it():
    hook = make_hook(trigger=on("task_completed"), prompt_template="{{event.task_id}} is done")
    others = [
        make_hook(trigger=on("task_failed")),
        make_hook(trigger=on("task_completed"), enabled=False),
        make_hook(trigger=on("task_completed"), project=make_project("blog")),
    ]
    make_task("sign", status="COMPLETED")
    settle()
    run = hook.runs.get()
    assert (run.trigger_reason, run.prompt_sent) == ("event:task_completed", "sign is done")
    assert (run.event_data["event"], run.event_data["from_status"]) == (
        "VERIFY_PASSED",
        "VERIFYING",
    )
    assert [outcomes(other) for other in others] == [[], [], []]


def test_an_event_shares_the_fate_of_its_transition():
    make_hook(trigger=on("task_ready"))
    task = make_task()
    with transaction.atomic():
        advance(task, "DEPS_MET")
        assert PendingEvent.objects.count() == 1
        transaction.set_rollback(True)
    assert PendingEvent.objects.count() == 0


def test_skips_in_a_row_share_one_row_until_the_next_run(clock):
    hook = make_hook(trigger=on("task_created"))
    for count in (4, 2):
        for _ in range(count):
            make_task()
        settle()
        clock.move(hours=1)
    cooling = firing.COOLING_DOWN
    assert outcomes(hook) == ["completed", (cooling, 3), "completed", (cooling, 1)]


def test_disabling_a_hook_ends_its_schedule_and_drops_its_waiting_events():
    timed, listening = make_hook(trigger=HOURLY), make_hook(trigger=on("task_created"))
    make_due(timed)
    make_task()
    for hook in (timed, listening):
        update_hook(None, hook.pk, {"enabled": False})
        update_hook(None, hook.pk, {"enabled": True})
    settle()
    assert outcomes(timed) == outcomes(listening) == []


def test_a_paused_project_skips_triggers_but_obeys_run_now():
    make_project(status="PAUSED")
    hook = make_hook(trigger=HOURLY)
    make_due(hook)
    settle()
    run_once(hook)
    assert outcomes(hook) == [(firing.PAUSED, 1), "completed"]


def test_an_archived_project_runs_nothing():
    timed, listening = make_hook(trigger=HOURLY), make_hook(trigger=on("task_created"))
    make_project(status="ARCHIVED")
    make_due(timed)
    make_task()
    settle()
    assert outcomes(timed) == outcomes(listening) == []
    with pytest.raises(ConflictError, match="archived"):
        run_now(None, timed.pk)


def test_run_now_neither_heeds_the_cooldown_nor_starts_one():
    hook = make_hook(trigger=HOURLY)
    run_once(hook)
    make_due(hook)
    settle()
    run_once(hook)
    assert outcomes(hook) == ["completed"] * 3


def make_breeder(name, event_type="task_created"):
    return make_hook(name, trigger=on(event_type), cooldown_seconds=0, actions=[FOLLOW_UP])


def test_a_hook_does_not_react_to_its_own_tasks():
    hook = make_breeder("Echo")
    make_task()
    settle()
    assert outcomes(hook) == ["completed", (firing.OWN_DOING, 1)]


def test_a_hook_does_not_react_to_subtasks_of_its_own_tasks():
    hook = make_breeder("Repair", "task_failed")
    make_task(status="FAILED")
    settle()
    make_task(status="FAILED", parent_task=Task.objects.get(title="Follow up"))
    settle()
    assert outcomes(hook) == ["completed", (firing.OWN_DOING, 1)]


def test_hooks_that_trigger_each_other_stop_after_a_chain_of_three():
    hooks = [make_breeder(name) for name in "ABCD"]
    make_task()
    settle()
    assert Task.objects.count() == 1 + 4 + 4 * 3 + 4 * 3 * 2
    assert hooks[0].runs.filter(skipped_reason=firing.CHAIN_TOO_LONG).exists()


def test_a_loop_that_leaves_no_lineage_meets_the_hourly_limit(clock, monkeypatch):
    monkeypatch.setattr(firing, "MOST_EVENT_RUNS_AN_HOUR", 3)
    listening = {"trigger": on("task_created"), "cooldown_seconds": 0}
    risky = make_hook(context_steps=[command("true")], **listening)
    harmless = make_hook(actions=[NOTIFY], **listening)
    for _ in range(5):
        make_task()
    settle()
    clock.move(minutes=61)
    make_task()
    settle()
    assert outcomes(risky) == [*["completed"] * 3, (firing.TOO_OFTEN, 2), "completed"]
    assert outcomes(harmless) == ["completed"] * 6
