import queue
import threading

import pytest
from django.db import OperationalError, transaction

from pipelines.background import jobs, leases, ticks, worker
from pipelines.background.models import LeaseRecord
from tests.support.server import PATIENCE, wait_until

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _only_the_tests_own_work(monkeypatch):
    registry = {}
    monkeypatch.setattr(jobs, "JOBS", registry)
    monkeypatch.setattr(ticks, "JOBS", registry)
    monkeypatch.setattr(ticks, "_ticks", {})
    monkeypatch.setattr(ticks, "SECONDS_BETWEEN_TICKS", 0.02)


def recording_job(name, *, due=list, threads=4, until=None):
    seen = queue.Queue()

    @jobs.job(name, due=due, threads=threads)
    def job(record_id, lease):
        seen.put(record_id)
        if until:
            with lease.cancel.calling(until.set):
                until.wait(PATIENCE)

    return job, seen


def test_a_job_is_handed_over_only_by_a_commit():
    job, seen = recording_job("quick", threads=1)
    with worker.running_jobs():
        with transaction.atomic():
            job.soon("rolled back")
            transaction.set_rollback(True)
        job.soon("committed")
        assert seen.get(timeout=PATIENCE) == "committed"


def test_slow_jobs_keep_to_their_own_threads_and_end_with_the_process():
    slow, started = recording_job("slow", threads=2, until=threading.Event())
    quick, done = recording_job("quick")
    with worker.running_jobs():
        for record_id in "abc":
            slow.soon(record_id)
        assert {started.get(timeout=PATIENCE) for _ in range(2)} == {"a", "b"}
        quick.soon("x")
        assert done.get(timeout=PATIENCE) == "x"
        assert slow.held_ids() == {"a", "b"}
    wait_until(lambda: not LeaseRecord.objects.exists())
    assert started.empty()


def test_asking_again_while_a_job_runs_brings_one_more_look_and_then_no_thread_is_left():
    job, seen = recording_job("slow", until=(release := threading.Event()))
    with worker.running_jobs():
        job.soon("a")
        seen.get(timeout=PATIENCE)
        for _ in range(5):
            job.soon("a")
        release.set()
        wait_until(lambda: "slow" not in [thread.name for thread in threading.enumerate()])
    assert seen.qsize() == 1


def test_a_job_that_found_no_thread_gets_one_when_it_is_offered_again(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    job, seen = recording_job("quick")
    with worker.running_jobs():
        with monkeypatch.context() as at_the_limit:
            at_the_limit.setattr(threading.Thread, "start", refuse)
            with pytest.raises(RuntimeError):
                job.hand_over("a")
        job.hand_over("a")
        assert seen.get(timeout=PATIENCE) == "a"


def test_the_sweep_finds_a_lost_job_and_leaves_a_held_one_alone():
    job, seen = recording_job("swept", due=lambda: ["held", "lost"])
    with leases.hold("swept:held"), worker.working():
        assert {seen.get(timeout=PATIENCE) for _ in range(3)} == {"lost"}
        assert not job.run("held")


@pytest.mark.parametrize("error", [ZeroDivisionError("a bug"), OperationalError("an outage")])
def test_a_failing_tick_stops_no_other_and_is_logged_once(error, caplog):
    def fail():
        raise error

    calls = queue.Queue()
    ticks.register_tick(f"Failing with {error}", fail)
    ticks.register_tick("sound", lambda: calls.put(None))
    with worker.ticking():
        for _ in range(3):
            calls.get(timeout=PATIENCE)
    assert caplog.messages == [f"Failing with {error} failed: {error}"]


def test_a_change_wakes_the_tick_before_the_clock_does(monkeypatch):
    monkeypatch.setattr(ticks, "SECONDS_BETWEEN_TICKS", 3600)
    changes, noticed = [], threading.Event()
    ticks.register_tick("look", lambda: noticed.set() if changes else changes.append("looked"))
    with worker.ticking():
        wait_until(lambda: changes)
        ticks.wake()
        assert noticed.wait(PATIENCE)


def test_one_of_two_tickers_acts_and_the_other_takes_over_when_it_stops():
    callers = queue.Queue()
    ticks.register_tick("who", lambda: callers.put(threading.current_thread()))
    first = worker.ticking()
    first.__enter__()
    leader = callers.get(timeout=PATIENCE)
    with worker.ticking():
        seen = {callers.get(timeout=PATIENCE) for _ in range(5)}
        first.__exit__(None, None, None)
        assert seen == {leader}
        wait_until(lambda: callers.get(timeout=PATIENCE) is not leader)
