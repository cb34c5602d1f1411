"""What a task waits for. No cycle is ever stored."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from pipelines.actors import Actor, require
from tasks.actions.locks import lock_graph, lock_task
from tasks.dependencies import validate_dag_with_new_edge
from tasks.models import Dependency, Task

_EDGES_BEHIND = """
    WITH RECURSIVE behind(id) AS (
        SELECT CAST(%s AS varchar(64))
        UNION
        SELECT link.depends_on_id
        FROM tasks_dependency link JOIN behind ON link.task_id = behind.id
    )
    SELECT link.task_id, link.depends_on_id
    FROM behind JOIN tasks_dependency link ON link.task_id = behind.id
"""


@transaction.atomic
def change_dependencies(
    actor: Actor, task_id: str, *, add: Collection[str] = (), remove: Collection[str] = ()
) -> None:
    """Raises `CyclicDependencyError`. Adding what is there, or removing what is not, is fine."""
    require(actor, "tasks.change_task")
    check_dependencies(task_id, add)
    task = lock_task(task_id)  # so that DEPS_MET sees all of this change or none of it
    task.dependency_links.filter(depends_on__in=remove).delete()
    for other_id in add:
        Dependency.objects.get_or_create(task=task, depends_on_id=other_id)


@transaction.atomic
def set_dependencies(actor: Actor, task_id: str, depends_on: Collection[str]) -> None:
    lock_graph()
    stored = set(Dependency.objects.filter(task=task_id).values_list("depends_on_id", flat=True))
    wanted = set(depends_on)
    change_dependencies(actor, task_id, add=sorted(wanted - stored), remove=stored - wanted)


def check_dependencies(task_id: str, depends_on: Collection[str]) -> None:
    """Takes the graph's lock, so the answer holds until the caller's transaction ends."""
    lock_graph()
    known = Task.objects.only("id").in_bulk(depends_on)
    for other_id in depends_on:
        if other_id not in known and other_id != task_id:
            raise ValidationError({"depends_on": f"There is no task '{other_id}'."})
        validate_dag_with_new_edge(_edges_behind(other_id), task_id, other_id)


def _edges_behind(task_id: str) -> dict[str, set[str]]:
    """All that a task waits for, however indirectly: the only place a new cycle could lie."""
    edges: dict[str, set[str]] = {}
    with connection.cursor() as cursor:
        cursor.execute(_EDGES_BEHIND, [task_id])
        for waiter, awaited in cursor.fetchall():
            edges.setdefault(waiter, set()).add(awaited)
    return edges
