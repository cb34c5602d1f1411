"""How a caller limits, watches and stops a piece of work."""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta

from .errors import WorkCancelledError
from .tree import ProcessIdentity


class CancelSignal:
    """Set from any thread, it wakes at once all the work that was given it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._is_set = False
        self._listeners: list[Callable[[], object]] = []

    def set(self) -> None:
        with self._lock:
            self._is_set = True
            while self._listeners:
                self._listeners.pop()()

    def is_set(self) -> bool:
        return self._is_set

    def raise_if_set(self) -> None:
        if self._is_set:
            raise WorkCancelledError

    @contextmanager
    def calling(self, listener: Callable[[], object]) -> Iterator[None]:
        """Call `listener` once if the signal is or becomes set, and never after the block."""
        with self._lock:
            if self._is_set:
                listener()
            else:
                self._listeners.append(listener)
        try:
            yield
        finally:
            with self._lock:
                if listener in self._listeners:
                    self._listeners.remove(listener)


@dataclass(frozen=True, kw_only=True)
class Supervision:
    """The callbacks run on the caller's thread. If one raises, the work is ended."""

    timeout: timedelta = timedelta(minutes=5)
    #: Bytes kept of each stream: its beginning and its end.
    output_limit: int = 1024 * 1024
    cancel: CancelSignal = field(default_factory=CancelSignal)
    #: Gives the mark that the next program and all its descendants are known by.
    next_marker: Callable[[], str] = field(default=lambda: uuid.uuid4().hex)
    #: Gets what `kill_orphan` will need, should this process die before its child.
    on_start: Callable[[ProcessIdentity], object] | None = None
    #: Gets "stdout" or "stderr" and whole lines of it, as they arrive.
    on_output: Callable[[str, str], object] | None = None

    @property
    def timeout_problem(self) -> str:
        return f"timed out after {self.timeout.total_seconds():g}s"
