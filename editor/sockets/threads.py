"""Database work for sockets.

Channels' own helper runs all of it on one thread, where a slow edit would stall every socket,
and reconnects for each call. These threads keep their connections.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from django.db import Error as DatabaseError
from django.db import connection

P = ParamSpec("P")
T = TypeVar("T")

SECONDS_TO_TRUST_A_CONNECTION = 1

_threads = ThreadPoolExecutor(max_workers=8, thread_name_prefix="socket-db")
_this_thread = threading.local()


async def in_thread(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    def call() -> T:
        _drop_dead_connection()
        try:
            return function(*args, **kwargs)
        except DatabaseError:
            connection.close()  # it may be dead; the next call opens a new one
            raise

    return await asyncio.get_running_loop().run_in_executor(_threads, call)


def _drop_dead_connection() -> None:
    """The database may have restarted while this thread was idle."""
    now = time.monotonic()
    idle, _this_thread.used_at = now - getattr(_this_thread, "used_at", now), now
    may_be_dead = idle > SECONDS_TO_TRUST_A_CONNECTION and connection.connection is not None
    if may_be_dead and not connection.is_usable():
        connection.close()
