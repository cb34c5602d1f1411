"""Database work for sockets.

Channels' own helper runs all of it on one thread, where a slow edit would stall every socket,
and reconnects for each call. These threads keep their connections.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from django.db import Error as DatabaseError
from django.db import connection

P = ParamSpec("P")
T = TypeVar("T")

_threads = ThreadPoolExecutor(max_workers=8, thread_name_prefix="socket-db")


async def in_thread(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    def call() -> T:
        try:
            return function(*args, **kwargs)
        except DatabaseError:
            connection.close()  # it may be dead; the next call opens a new one
            raise

    return await asyncio.get_running_loop().run_in_executor(_threads, call)
