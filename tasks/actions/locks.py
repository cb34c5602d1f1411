"""Locks are taken in one order: the dependency graph, then a task, then an agent.

On SQLite they cost nothing, as every transaction already holds the database's one write lock.
"""

from zlib import crc32

from django.db import connection

from tasks.models import Task

_GRAPH_LOCK = crc32(b"gateline.tasks.graph")


def lock_graph() -> None:
    """Two edges that are each fine can close a cycle together, so no row lock is enough."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_GRAPH_LOCK])


def lock_task(task_id: str) -> Task:
    try:
        return Task.objects.select_for_update(no_key=True).get(pk=task_id)
    except Task.DoesNotExist:
        raise Task.DoesNotExist(f"There is no task '{task_id}'.") from None
