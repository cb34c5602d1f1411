"""Storing the progress of work at a steady pace, however fast or seldom it comes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import connection

from pipelines.background.faults import surviving
from pipelines.background.leases import LeaseLostError


@contextmanager
def reporting(report: Callable[[], None], *, every_seconds: float) -> Iterator[None]:
    """Calls `report` from another thread, and never after the block has ended."""
    if connection.in_atomic_block:  # another connection could see nothing of the work
        yield
        return
    done = threading.Event()

    def report_until_done() -> None:
        while not done.wait(every_seconds):
            with surviving("Reporting progress"), suppress(LeaseLostError):
                report()
        connection.close()

    thread = threading.Thread(target=report_until_done, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
