"""The right to work on something, held by one thread of the whole installation at a time."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from pipelines.agents.processes import (
    CancelSignal,
    ProcessIdentity,
    Supervision,
    WorkCancelledError,
    kill_marked,
    kill_orphan,
)
from pipelines.agents.processes.scratch import remove_scratch_folders
from pipelines.background.holders import Holder, this_process
from pipelines.background.models import LeaseRecord
from pipelines.plain_sql import update_row

logger = logging.getLogger(__name__)

LIFETIME = timedelta(seconds=30)
RENEW_AFTER = LIFETIME / 4

_held: dict[int, "Lease"] = {}
_unreleased: set[int] = set()  # let go while the database was away


class LeaseLostError(WorkCancelledError):
    """The lease was revoked or has passed to someone else."""


class Lease:
    def __init__(self, key: str, token: int) -> None:
        self.key = key
        self.token = token
        #: Set when the lease is revoked or lost, and when this process shuts down.
        self.cancel = CancelSignal()
        self._child: ProcessIdentity | None = None
        self._renewed_at = time.monotonic()

    @property
    def age(self) -> timedelta:
        """Since it was last renewed."""
        return timedelta(seconds=time.monotonic() - self._renewed_at)

    @contextmanager
    def fenced(self) -> Iterator[None]:
        """A transaction that commits only if the lease is still held, else LeaseLostError."""
        with transaction.atomic():
            yield
            # A write, to lock the row; and last, so that everyone locks records before leases.
            self._update(revoked=False)

    def supervision(
        self, timeout: timedelta, on_output: Callable[[str, str], object] | None = None
    ) -> Supervision:
        """For programs that must end with the lease, even if this process is killed."""
        return Supervision(
            timeout=timeout,
            output_limit=settings.GATELINE_MAX_OUTPUT_BYTES,
            cancel=self.cancel,
            next_marker=lambda: _marker_after(self._child, this_process(), self.token),
            on_start=self.note_child,
            on_output=on_output,
        )

    def note_child(self, child: ProcessIdentity) -> None:
        self._update(child=child.to_document())
        self._child = child

    def _update(self, **changes: object) -> None:
        if not update_row(LeaseRecord, {"id": self.token, "revoked": False}, **changes):
            raise LeaseLostError(self.key)


@contextmanager
def hold(key: str) -> Iterator[Lease | None]:
    """Gives None at once if someone else holds `key`."""
    lease = _acquire(key)
    if lease is None:
        yield None
        return
    _held[lease.token] = lease
    try:
        yield lease
    finally:
        del _held[lease.token]
        try:
            LeaseRecord.objects.filter(pk=lease.token).delete()
        except DatabaseError:
            _unreleased.add(lease.token)
            raise


def revoke(key: str) -> None:
    """Stops the holder, wherever it is, once the current transaction commits.

    Nothing that it writes under `fenced` is stored after that. The key stays taken until the
    holder has ended its programs and let go.
    """
    if LeaseRecord.objects.filter(key=key).update(revoked=True):
        for lease in list(_held.values()):
            if lease.key == key:
                transaction.on_commit(lease.cancel.set)


def held_keys(prefix: str) -> set[str]:
    return set(LeaseRecord.objects.filter(key__startswith=prefix).values_list("key", flat=True))


def is_held_by_the_living(key: str) -> bool:
    """A dead holder's record stays until some worker recovers it, and there may be no worker."""
    records = LeaseRecord.objects.filter(key=key, expires_at__gte=Now())
    holders = records.values_list("host", "pid", "started_at")
    return any(not Holder(*holder).is_known_dead() for holder in holders)


def cancel_all() -> None:
    for lease in list(_held.values()):
        lease.cancel.set()


def heartbeat() -> None:
    """Renews this process's leases, and passes on revocations made by other processes."""
    if tokens := list(_unreleased):
        LeaseRecord.objects.filter(pk__in=tokens).delete()
        _unreleased.difference_update(tokens)
    leases = list(_held.values())
    records = LeaseRecord.objects.filter(pk__in=[lease.token for lease in leases])
    try:
        if any(lease.age > RENEW_AFTER for lease in leases):
            _renew(leases, records)
        standing = set(records.filter(revoked=False).values_list("pk", flat=True))
    except DatabaseError:
        for lease in leases:
            if lease.age > LIFETIME:  # by now it may be someone else's
                lease.cancel.set()
        raise
    for lease in leases:
        if lease.token not in standing:
            lease.cancel.set()


def recover_abandoned() -> bool:
    """Frees leases that have expired or whose holder has died. Returns whether there were any."""
    records = LeaseRecord.objects.exclude(pk__in=list(_held))
    expired = Q(expires_at__lt=Now())  # by the database's clock, as hosts disagree
    recovered, dead = False, set()
    for record in records.annotate(expired=expired):
        if (holder := Holder(record.host, record.pid, record.started_at)).is_known_dead():
            dead.add(holder)
            abandoned = records.filter(pk=record.pk)
        elif record.expired:
            abandoned = records.filter(expired, pk=record.pk)
        else:
            continue
        # Revoked first, so that a holder which was only slow cannot record the kill as a result.
        if abandoned.update(revoked=True):
            _end_orphan_and_free(record.pk)
            recovered = True
    for holder in dead:  # last, when none of its orphans can be writing there
        remove_scratch_folders(holder.pid, holder.started_at)
    return recovered


def _end_orphan_and_free(token: int) -> None:
    for record in LeaseRecord.objects.filter(pk=token):
        logger.info("Recovering %s from process %s on %s", record.key, record.pid, record.host)
        child = ProcessIdentity.from_document(record.child) if record.child else None
        if child:
            kill_orphan(child)
        # It may have died between starting its next program and noting it.
        kill_marked(_marker_after(child, Holder(record.host, record.pid, record.started_at), token))
        record.delete()


def _marker_after(child: ProcessIdentity | None, holder: Holder, token: int) -> str:
    """Follows from the lease's record, so it is known before its program starts."""
    return hashlib.sha256(f"{holder} {token} {child and child.marker}".encode()).hexdigest()[:32]


def _renew(leases: list[Lease], records: QuerySet[LeaseRecord]) -> None:
    # One at a time: holding two could deadlock with a cancel, which revokes a run's branches.
    for lease in leases:
        now = time.monotonic()
        records.filter(pk=lease.token).update(expires_at=Now() + LIFETIME)
        lease._renewed_at = now


def _acquire(key: str) -> Lease | None:
    if LeaseRecord.objects.filter(key=key).exists():
        return None
    try:
        with transaction.atomic():
            record = LeaseRecord.objects.create(
                key=key, expires_at=Now() + LIFETIME, **this_process()._asdict()
            )
    except IntegrityError:  # someone else took it since we looked
        return None
    return Lease(key, record.pk)
