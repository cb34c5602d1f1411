import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import psutil
import pytest
from django.contrib.auth.models import Group
from django.db import OperationalError
from django.db.models import QuerySet
from django.utils import timezone

from pipelines.agents.processes import ProcessIdentity, run_process
from pipelines.background import leases
from pipelines.background.holders import this_process
from pipelines.background.leases import LeaseLostError, heartbeat, hold, recover_abandoned, revoke
from pipelines.background.models import LeaseRecord
from tests.support.server import wait_until

pytestmark = pytest.mark.django_db


def held_by(key="work", expires_in=600, child=None, **holder):
    expires_at = timezone.now() + timedelta(seconds=expires_in)
    holder = {**this_process()._asdict(), **holder}
    return LeaseRecord.objects.create(key=key, expires_at=expires_at, child=child, **holder)


def write_under(lease):
    with lease.fenced():
        Group.objects.create(name="written")


def unavailable(*args, **kwargs):
    raise OperationalError("The database is away")


def test_one_holder_at_a_time_and_each_has_a_higher_token():
    with hold("work") as first, hold("work") as rival, hold("other") as other:
        assert (bool(first), rival, bool(other)) == (True, None, True)
    with hold("work") as second:
        assert second.token > first.token


def test_a_holder_that_was_replaced_writes_nothing_and_frees_nothing():
    with hold("work") as stale:
        LeaseRecord.objects.all().delete()
        successor = held_by(host="elsewhere")
        with pytest.raises(LeaseLostError):
            write_under(stale)
        heartbeat()
        assert stale.cancel.is_set()
    assert not Group.objects.filter(name="written").exists()
    assert LeaseRecord.objects.get() == successor


def test_revoking_stops_the_holder_on_commit_and_keeps_the_key_taken(
    django_capture_on_commit_callbacks,
):
    with hold("work") as lease:
        with django_capture_on_commit_callbacks(execute=True):
            revoke("work")
            assert not lease.cancel.is_set()
        assert lease.cancel.is_set()
        with pytest.raises(LeaseLostError):
            write_under(lease)
        with hold("work") as rival:
            assert rival is None


def test_a_revocation_by_another_process_arrives_with_the_heartbeat():
    with hold("work") as revoked, hold("other") as other:
        LeaseRecord.objects.filter(key="work").update(revoked=True)
        heartbeat()
        assert (revoked.cancel.is_set(), other.cancel.is_set()) == (True, False)


def test_the_heartbeat_renews(monkeypatch):
    monkeypatch.setattr(leases, "RENEW_AFTER", timedelta(seconds=-1))
    with hold("work"):
        LeaseRecord.objects.update(expires_at=(past := timezone.now() - timedelta(hours=1)))
        heartbeat()
        assert LeaseRecord.objects.get().expires_at > past + timedelta(minutes=30)


def test_work_outlasts_a_short_outage_but_not_its_lease(monkeypatch):
    with hold("work") as lease, monkeypatch.context() as outage:
        outage.setattr(QuerySet, "_fetch_all", unavailable)
        for lifetime, is_cancelled in [(600, False), (-1, True)]:
            outage.setattr(leases, "LIFETIME", timedelta(seconds=lifetime))
            with pytest.raises(OperationalError):
                heartbeat()
            assert lease.cancel.is_set() is is_cancelled


def test_a_lease_let_go_during_an_outage_is_freed_after_it(monkeypatch):
    with monkeypatch.context() as outage:
        outage.setattr(QuerySet, "delete", unavailable)
        with pytest.raises(OperationalError), hold("work"):
            pass
    heartbeat()
    assert not LeaseRecord.objects.exists()


def test_only_the_expired_and_the_dead_of_this_host_are_recovered():
    with subprocess.Popen(["true"]) as dead:
        pass
    held_by("alive here")
    held_by("unknown elsewhere", host="elsewhere", pid=dead.pid)
    held_by("expired elsewhere", host="elsewhere", expires_in=-600)
    held_by("dead here", pid=dead.pid)
    held_by("pid reused here", started_at=1.0)

    assert recover_abandoned()
    assert leases.held_keys("") == {"alive here", "unknown elsewhere"}
    assert not recover_abandoned()


def test_recovery_ends_the_orphan():
    command = [sys.executable, "-c", "input()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as orphan:
        held_by(started_at=1.0, child=ProcessIdentity.of(orphan.pid, "marker").to_document())
        recover_abandoned()
        assert orphan.wait(60) < 0


@pytest.mark.parametrize("earlier_programs", [0, 2])
def test_recovery_ends_an_orphan_that_its_holder_had_no_time_to_note(
    earlier_programs, tmp_path, monkeypatch
):
    def die_before_noting(child):
        wait_until(psutil.Process(child.pid).environ, "the program to be loaded")
        monkeypatch.setattr(leases.Holder, "is_known_dead", lambda holder: True)
        with monkeypatch.context() as another_process:
            another_process.setattr(leases, "_held", {})
            assert recover_abandoned()
        assert psutil.Process(child.pid).status() == psutil.STATUS_ZOMBIE

    with hold("work") as lease:
        supervision = lease.supervision(timedelta(minutes=5))
        for _ in range(earlier_programs):
            run_process(["true"], cwd=tmp_path, supervision=supervision)
        supervision = replace(supervision, on_start=die_before_noting)
        assert run_process(["cat"], cwd=tmp_path, supervision=supervision).exit_code < 0
