"""A job says "look at this record now". What there is to do, the record tells."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from django.db import transaction

from pipelines.agents.processes import WorkCancelledError
from pipelines.background import leases
from pipelines.background.leases import Lease

Work = Callable[[str, Lease], None]
Due = Callable[[], Iterable[object]]
Dispatcher = Callable[["Job", str], object]

JOBS: dict[str, "Job"] = {}
_dispatcher: Dispatcher | None = None


@dataclass(frozen=True)
class Job:
    name: str
    work: Work
    due: Due
    threads: int

    def soon(self, record_id: object) -> None:
        """Hands the job over once the current transaction commits."""
        transaction.on_commit(partial(self.hand_over, str(record_id)), robust=True)

    def hand_over(self, record_id: str) -> None:
        # A process with no dispatcher leaves the job to the sweep of one that has.
        if dispatcher := _dispatcher:
            dispatcher(self, record_id)

    def run(self, record_id: object) -> bool:
        """Does the work on this thread. Returns False if someone else is at it."""
        with leases.hold(self._key(record_id)) as lease, suppress(WorkCancelledError):
            if lease:
                self.work(str(record_id), lease)
        return lease is not None

    def revoke(self, record_id: object) -> None:
        leases.revoke(self._key(record_id))

    def held_ids(self) -> set[str]:
        """The records that someone is working on."""
        prefix = self._key("")
        return {key.removeprefix(prefix) for key in leases.held_keys(prefix)}

    def unattended_ids(self) -> list[str]:
        due = [str(record_id) for record_id in self.due()]
        held = self.held_ids() if due else set()
        return [record_id for record_id in due if record_id not in held]

    def _key(self, record_id: object) -> str:
        return f"{self.name}:{record_id}"


def job(name: str, *, due: Due, threads: int = 4) -> Callable[[Work], Job]:
    """Registers `work(record_id, lease)`, which runs under a lease on that record.

    `due` gives the ids that need work now, including those being worked on. It is how timers
    fire, and how lost and interrupted jobs are found again. Each job has its own `threads`, so
    slow ones cannot starve the others.
    """

    def register(work: Work) -> Job:
        JOBS[name] = Job(name, work, due, threads)
        return JOBS[name]

    return register


def dispatch_with(dispatcher: Dispatcher | None) -> None:
    """A dispatcher sees to it that `job.run(record_id)` is called somewhere, without waiting.

    The sweep repeats itself every tick, so it should drop a job that it already has in line.
    """
    global _dispatcher
    _dispatcher = dispatcher


def sweep(job: Job) -> None:
    for record_id in job.unattended_ids():
        job.hand_over(record_id)
