"""Doing background work in this process, for the length of a `with` block."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import connection

from pipelines.background import jobs, leases, ticks
from pipelines.background.faults import surviving
from pipelines.background.pools import ThreadPools

SECONDS_BETWEEN_HEARTBEATS = 0.5
SECONDS_TO_STOP = 10.0


@contextmanager
def working() -> Iterator[None]:
    """Everything at once: what `serve` does when it is the whole installation."""
    with keeping_leases(), running_jobs(), ticking():
        yield


@contextmanager
def keeping_leases() -> Iterator[None]:
    """Any process that holds a lease needs this."""
    # Two threads: ending a stubborn orphan takes seconds, and must not delay a heartbeat.
    with in_thread("heartbeat", _beat_until), in_thread("recovery", _recover_until):
        yield


@contextmanager
def running_jobs(pools: ThreadPools | None = None) -> Iterator[None]:
    """On leaving, work in hand is ended and left for the next process to take up."""
    pools = pools or ThreadPools()
    jobs.dispatch_with(pools)
    try:
        yield
    finally:
        jobs.dispatch_with(None)
        pools.close()
        deadline = time.monotonic() + SECONDS_TO_STOP
        # More than once, for a thread that was just about to take its lease.
        while not pools.join(0.05) and time.monotonic() < deadline:
            leases.cancel_all()


@contextmanager
def ticking() -> Iterator[None]:
    with in_thread("tick", ticks.tick_until, on_stop=ticks.wake_now):
        yield


def _beat_until(stopping: threading.Event) -> None:
    while not stopping.wait(SECONDS_BETWEEN_HEARTBEATS):
        with surviving("heartbeat"):
            leases.heartbeat()


def _recover_until(stopping: threading.Event) -> None:
    # In every process, not in the tick: only its own host can tell that a holder has died.
    while not stopping.is_set():
        with surviving("recovery"):
            if leases.recover_abandoned():
                ticks.wake_now()
        stopping.wait(ticks.SECONDS_BETWEEN_TICKS)


@contextmanager
def in_thread(
    name: str, loop: Callable[[threading.Event], None], on_stop: Callable[[], None] = lambda: None
) -> Iterator[None]:
    stopping = threading.Event()

    def run() -> None:
        loop(stopping)
        connection.close()

    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        on_stop()
        thread.join(SECONDS_TO_STOP)
