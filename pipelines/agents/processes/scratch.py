"""Throwaway folders, named after their process so that they can be found if it is killed."""

import os
import shutil
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import psutil

from .errors import CannotRunError


def scratch_folder() -> TemporaryDirectory[str]:
    """A folder that only this user can read, removed when its `with` block ends."""
    prefix = _prefix(os.getpid(), start_time_of(os.getpid()))
    try:
        return TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True)
    except OSError as error:
        raise CannotRunError(f"A temporary folder could not be made: {error}.") from error


def remove_scratch_folders(pid: int, started_at: float) -> None:
    """Those of a process that has died. They may hold a step's input and an agent's settings."""
    for folder in Path(gettempdir()).glob(f"{_prefix(pid, started_at)}*"):
        shutil.rmtree(folder, ignore_errors=True)


@cache
def start_time_of(own_pid: int) -> float:
    """Read once, since the system's answer moves when the clock is adjusted."""
    return psutil.Process(own_pid).create_time()


def _prefix(pid: int, started_at: float) -> str:
    return f"gateline-{pid}-{started_at:.0f}-"
