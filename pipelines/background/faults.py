"""Keeping a background thread alive through a bug or an outage."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import InterfaceError, InternalError, OperationalError, connection

logger = logging.getLogger(__name__)

#: The database's fault, and not the work's. PostgreSQL reports some refused writes as internal
#: errors: a file that is too large, or a server that has become read-only.
OUTAGES = (OperationalError, InterfaceError, InternalError)
_SECONDS_BETWEEN_REPEATS = 60
_last_logged: dict[tuple[str, type], float] = {}


@contextmanager
def surviving(what: str) -> Iterator[None]:
    """Logs what the block raises, though not each second that it goes on doing so."""
    try:
        yield
    except Exception as error:
        kind, now = (what, type(error)), time.monotonic()
        if kind not in _last_logged or now - _last_logged[kind] > _SECONDS_BETWEEN_REPEATS:
            _last_logged[kind] = now
            logger.error("%s failed: %s", what, error, exc_info=not isinstance(error, OUTAGES))
        if not connection.in_atomic_block:
            connection.close()  # it may be dead; the next query opens a new one
