"""Recognising a process later on, and ending everything that it started."""

import os
import socket
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Self

import psutil

#: Inherited by every descendant, so it still identifies one that has left the group.
MARKER_VARIABLE = "GATELINE_PROCESS_MARKER"
_SECONDS_TO_CLEAN_UP = 1.0
_SECONDS_TO_DIE = 5.0
_OUT_OF_REACH = (psutil.Error, OSError)


@dataclass(frozen=True)
class ProcessIdentity:
    """A pid alone will not do: the system hands it out again."""

    host: str
    pid: int
    started_at: float
    marker: str

    @classmethod
    def of(cls, pid: int, marker: str) -> Self:
        try:
            started_at = psutil.Process(pid).create_time()
        except psutil.NoSuchProcess:
            started_at = 0.0
        return cls(socket.gethostname(), pid, started_at, marker)

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        return cls(**document)

    def to_document(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def is_on_this_host(self) -> bool:
        return self.host == socket.gethostname()


def kill_orphan(identity: ProcessIdentity) -> bool:
    """End a process whose supervisor has died, with all that it started.

    Returns whether anything was still running. Another host's process is left alone.
    """
    return identity.is_on_this_host and kill_tree(identity)


def kill_marked(marker: str) -> bool:
    """For a program whose pid was never learnt."""
    return kill_tree(ProcessIdentity(socket.gethostname(), pid=-1, started_at=0.0, marker=marker))


def kill_tree(identity: ProcessIdentity) -> bool:
    members = _find_members(identity, known=set())
    if not members:
        return False
    # Ask first: git, for one, removes its lock files when it is given the chance.
    _for_each(members, psutil.Process.terminate)
    _wait_until_gone(members, _SECONDS_TO_CLEAN_UP)

    # A stopped process cannot fork, so the search ends with nobody unseen.
    stopped: set[psutil.Process] = set()
    while running := _find_members(identity, known=members) - stopped:
        _for_each(running, psutil.Process.suspend)
        stopped |= running
    _for_each(stopped, psutil.Process.kill)
    _wait_until_gone(stopped, _SECONDS_TO_DIE)
    return True


def _find_members(identity: ProcessIdentity, known: set[psutil.Process]) -> set[psutil.Process]:
    """The leader and those with its marker, and then their children and their sessions.

    The leader began a new session and nobody can join one from outside, so any session that
    holds a member holds only members.
    """
    children = defaultdict(list)
    sessions = defaultdict(list)
    session_of = {}
    pending = []
    for pid in psutil.pids():
        with suppress(*_OUT_OF_REACH):
            process = psutil.Process(pid)
            if (session := os.getsid(pid)) == os.getsid(0):
                continue
            session_of[pid] = session
            sessions[session].append(process)
            children[process.ppid()].append(process)
            if process in known or _is_identified(process, identity):
                pending.append(process)

    members = set()
    while pending:
        process = pending.pop()
        members.add(process)
        pending += children.pop(process.pid, []) + sessions.pop(session_of[process.pid], [])
    return set(filter(_is_alive, members))


def _is_identified(process: psutil.Process, identity: ProcessIdentity) -> bool:
    if (process.pid, process.create_time()) == (identity.pid, identity.started_at):
        return True
    return process.environ().get(MARKER_VARIABLE) == identity.marker


def _is_alive(process: psutil.Process) -> bool:
    with suppress(*_OUT_OF_REACH):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _for_each(processes: Iterable[psutil.Process], send: Callable[[psutil.Process], None]) -> None:
    for process in processes:
        with suppress(*_OUT_OF_REACH):
            send(process)  # psutil checks once more that the pid has not been recycled


def _wait_until_gone(processes: set[psutil.Process], seconds: float) -> None:
    # Not psutil.wait_procs: that reaps our own child, and waits for zombies that nobody reaps.
    deadline = time.monotonic() + seconds
    while any(map(_is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.01)
