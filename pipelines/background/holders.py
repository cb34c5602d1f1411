"""Naming the process that holds a lease, and telling whether it has died."""

import os
import socket
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from pipelines.agents.processes.scratch import start_time_of

# The system works a start time out from its boot time, which moves when the clock is adjusted.
_START_TIME_TOLERANCE = 5.0


class Holder(NamedTuple):
    host: str
    pid: int
    started_at: float

    def is_known_dead(self) -> bool:
        """Of a process on another host nothing is known."""
        if self.host != this_process().host:
            return False
        try:
            process = psutil.Process(self.pid)
            is_another = abs(process.create_time() - self.started_at) > _START_TIME_TOLERANCE
            return is_another or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True
        except psutil.AccessDenied:
            return False


def this_process() -> Holder:
    return _holder(os.getpid())


@cache
def _holder(pid: int) -> Holder:
    host = socket.gethostname()
    # Containers can share a host name and still not see each other's processes.
    with suppress(OSError):
        host += f" {Path('/proc/self/ns/pid').readlink()}"
    return Holder(host, pid, start_time_of(pid))
