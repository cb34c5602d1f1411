from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from threading import Barrier

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from pipelines.runs.models import Run
from pipelines.triggers import firing
from pipelines.triggers.actions import delete_trigger, update_trigger
from pipelines.triggers.models import Trigger
from pipelines.triggers.schedules import fire_schedule
from tests.pipelines.triggers.records import TICKET, last_of, make_schedule, run_count

pytestmark = pytest.mark.django_db


def fire_what_is_due():
    for trigger_id in fire_schedule.unattended_ids():
        fire_schedule.run(trigger_id)


def test_each_firing_starts_one_run_with_the_input(clock, api, viewer):
    schedule = make_schedule("0 * * * *", TICKET, input={"subject": "Hourly"})
    counts = []
    for minutes in (29, 1, 0, 59, 1):
        clock.move(minutes=minutes)
        fire_what_is_due()
        counts.append(run_count())
    assert (counts, last_of(schedule)) == ([0, 1, 1, 1, 2], 2)
    run = api(viewer).get(f"/api/v1/runs/{schedule.last_run_id}").json()
    assert (run["input"], run["started_by"]) == ({"subject": "Hourly"}, "schedule")


def test_firings_missed_while_the_server_was_down_make_one_run(clock):
    schedule = make_schedule("0 * * * *")
    clock.move(days=5)
    for _ in range(2):
        fire_what_is_due()
    assert (run_count(), last_of(schedule)) == (1, 1)
    assert schedule.next_run_at == clock.now + timedelta(minutes=30)


def test_firings_missed_while_it_was_off_are_not_made_up(clock):
    schedule = make_schedule("0 * * * *", enabled=False)
    clock.move(days=5)
    fire_what_is_due()
    update_trigger(None, schedule.pk, {"enabled": True})
    fire_what_is_due()
    assert run_count() == 0
    clock.move(minutes=30)
    update_trigger(None, schedule.pk, {"name": "An edit that is not to the times loses no firing"})
    fire_what_is_due()
    assert run_count() == 1


@pytest.mark.parametrize(
    ("cron", "start", "hours", "expected"),
    [
        # New York's clocks go from 02:00 to 03:00 on 10 March, at 07:00 UTC.
        ("0 9 * * *", "2030-03-09T12:00Z", 28, ["09 14:00", "10 13:00"]),
        ("30 2 * * *", "2030-03-10T00:00Z", 32, ["10 07:00", "11 06:30"]),
        # And from 02:00 back to 01:00 on 3 November, at 06:00 UTC.
        ("30 1 * * *", "2030-11-03T00:00Z", 32, ["03 05:30", "04 06:30"]),
        ("30 * * * *", "2030-11-03T04:00Z", 4, ["03 04:30", "03 05:30", "03 06:30", "03 07:30"]),
    ],
)
def test_it_keeps_to_the_clocks_of_its_zone_when_they_change(clock, cron, start, hours, expected):
    clock.now = datetime.fromisoformat(start)
    make_schedule(cron, time_zone="America/New_York")
    fired = []
    for _ in range(hours * 2):
        clock.move(minutes=30)
        fire_what_is_due()
        fired += [f"{clock.now:%d %H:%M}"] * (run_count() - len(fired))
    assert fired == expected


def test_an_input_that_a_new_version_outdates_is_foretold_then_refused(clock, api, designer):
    schedule = make_schedule("0 * * * *", TICKET, input={"subject": "Hourly"})
    client, pipeline = api(designer), f"/api/v1/pipelines/{schedule.pipeline_id}"
    ops = [{"op": "update_pipeline", "changes": {"inputs": {"body": "text"}}}]
    client.post(f"{pipeline}/edits", {"id": "1", "ops": ops})
    client.post(f"{pipeline}/versions")
    path = f"{pipeline}/triggers/{schedule.pk}"
    assert "does not fit version 2. input.body" in client.get(path).json()["problem"]
    clock.move(minutes=30)
    fire_what_is_due()
    assert (run_count(), last_of(schedule).split(":")[0]) == (0, "input.body")
    assert schedule.next_run_at == clock.now + timedelta(hours=1)
    assert client.patch(path, {"enabled": False}).status_code == 200


def test_a_firing_that_is_cut_short_is_neither_lost_nor_doubled(clock, monkeypatch):
    make_schedule("0 * * * *")
    clock.move(minutes=30)

    def fail(trigger):
        assert run_count() == 1
        raise OperationalError("the server closed the connection")

    with monkeypatch.context() as outage:
        outage.setattr(firing, "announce_change", fail)
        with pytest.raises(OperationalError):
            fire_what_is_due()
    assert run_count() == 0
    for _ in range(2):
        fire_what_is_due()
    assert run_count() == 1


def test_a_job_for_a_deleted_schedule_does_nothing(clock):
    schedule = make_schedule("0 * * * *")
    clock.move(minutes=30)
    delete_trigger(None, schedule.pk)
    assert fire_schedule.run(schedule.pk)
    assert run_count() == 0


@pytest.mark.django_db(transaction=True)
def test_a_firing_that_several_workers_see_at_once_starts_one_run():
    schedule = make_schedule("0 0 1 1 *")
    Trigger.objects.update(next_run_at=timezone.now())
    together = Barrier(4)

    def look(_):
        together.wait()
        fire_schedule.work(str(schedule.pk), None)  # as if each believed that it had the lease
        connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(look, range(4)))
    assert Run.objects.count() == 1
