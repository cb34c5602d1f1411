"""Locks on an installation's data, which the system frees if their process dies."""

import fcntl
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from django.db import connection

# Without these, PostgreSQL would keep the locks of a host that has vanished for hours.
_NOTICE_A_DEAD_CLIENT = (
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"
)


def schema_lock() -> AbstractContextManager[bool]:
    """Waits until no other process is migrating or restoring."""
    return _lock("schema", wait=True)


def use_lock(*, shared: bool = False) -> AbstractContextManager[bool]:
    """Every server and worker holds it while it runs. Gives False at once if it is not free."""
    return _lock("use", shared=shared)


def _lock(name: str, *, shared: bool = False, wait: bool = False) -> AbstractContextManager[bool]:
    return (_file_lock if connection.vendor == "sqlite" else _advisory_lock)(name, shared, wait)


@contextmanager
def _file_lock(name: str, shared: bool, wait: bool) -> Iterator[bool]:
    mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    with Path(f"{connection.settings_dict['NAME']}.{name}.lock").open("a") as file:
        try:
            fcntl.flock(file, mode if wait else mode | fcntl.LOCK_NB)
            is_held = True
        except BlockingIOError:
            is_held = False
        yield is_held


@contextmanager
def _advisory_lock(name: str, shared: bool, wait: bool) -> Iterator[bool]:
    function = f"pg{'' if wait else '_try'}_advisory_lock{'_shared' if shared else ''}"
    # A session of its own, which nothing else closes or breaks.
    with closing(connection.copy()) as holder, holder.cursor() as cursor:
        cursor.execute(_NOTICE_A_DEAD_CLIENT)
        cursor.execute(f"SELECT {function}(%s)", [zlib.crc32(f"gateline {name}".encode())])
        yield wait or cursor.fetchone()[0]
