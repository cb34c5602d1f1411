"""Running jobs on threads of this process."""

import threading
import time
from collections import defaultdict

from django.db import connection

from pipelines.background.faults import surviving
from pipelines.background.jobs import Dispatcher, Job


class ThreadPools:
    """A dispatcher. Its threads exist only while there is work for them."""

    def __init__(self, on_start: Dispatcher = lambda job, record_id: None) -> None:
        self._on_start = on_start
        self._lock = threading.Lock()
        self._in_line: dict[str, dict[str, None]] = defaultdict(dict)  # as ordered sets
        self._in_hand: set[tuple[str, str]] = set()
        self._threads: dict[str, set[threading.Thread]] = defaultdict(set)
        self._closed = False

    def __call__(self, job: Job, record_id: str) -> None:
        with self._lock:
            line, threads = self._in_line[job.name], self._threads[job.name]
            is_new = record_id not in line and (job.name, record_id) not in self._in_hand
            line[record_id] = None
            # With no thread at all, it is in line because the system refused us one.
            if (is_new or not threads) and len(threads) < job.threads and not self._closed:
                thread = threading.Thread(target=self._work, args=[job], name=job.name, daemon=True)
                thread.start()
                threads.add(thread)

    def close(self) -> None:
        """Starts nothing more. What is in line is found again by the next sweep."""
        with self._lock:
            self._closed = True

    def join(self, seconds: float) -> bool:
        """Returns whether every thread has ended."""
        deadline = time.monotonic() + seconds
        with self._lock:
            threads = [thread for pool in self._threads.values() for thread in pool]
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in threads)

    def _work(self, job: Job) -> None:
        record_id = None
        while (record_id := self._take_next(job, finished=record_id)) is not None:
            with surviving(f"The job {job.name}"):
                self._on_start(job, record_id)
                job.run(record_id)
        connection.close()

    def _take_next(self, job: Job, finished: str | None) -> str | None:
        with self._lock:
            if finished is not None:
                self._in_hand.remove((job.name, finished))
            line = self._in_line[job.name]
            # One that was asked for again while in hand waits, and gets a second look afterwards.
            free = (record_id for record_id in line if (job.name, record_id) not in self._in_hand)
            record_id = None if self._closed else next(free, None)
            if record_id is None:
                self._threads[job.name].remove(threading.current_thread())
            else:
                del line[record_id]
                self._in_hand.add((job.name, record_id))
            return record_id
