"""Creating many tasks at once, such as an import or an agent's plan: all of them or none."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from pipelines.actors import Actor, require
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.graph import find_cycle
from pipelines.models import Pipeline
from tasks.actions.commands import may_edit_commands
from tasks.actions.locks import lock_graph
from tasks.dependencies import CyclicDependencyError, validate_dag
from tasks.errors import InvalidRowsError, RowProblem
from tasks.models import Dependency, Project, RepoConfig, Task
from tasks.names import new_task_id
from tasks.signals import tasks_created

_REFERENCES: dict[str, Any] = {"project": Project, "repo": RepoConfig, "pipeline": Pipeline}


class NewTask(NamedTuple):
    task: Task
    #: Ids of stored tasks, or of others in the batch, earlier or later.
    depends_on: Collection[str] = ()
    #: What errors call it. Defaults to its place in the batch, from 1.
    row: int | None = None


@transaction.atomic
def create_tasks(
    actor: Actor, batch: Sequence[NewTask], known_problems: Sequence[RowProblem] = ()
) -> list[Task]:
    """Raises `InvalidRowsError` with all that is wrong, the caller's `known_problems` included."""
    require(actor, "tasks.add_task")
    lock_graph()
    check_tasks(actor, batch, known_problems)
    tasks = [new.task for new in batch]
    now = timezone.now()
    for place, task in enumerate(tasks):
        # Among equal priorities the oldest goes first, so a batch keeps its order.
        task.created_at = task.status_changed_at = now + timedelta(microseconds=place)
    Task.objects.bulk_create(tasks, batch_size=500)
    Dependency.objects.bulk_create(
        Dependency(task=new.task, depends_on_id=other_id)
        for new in batch
        for other_id in dict.fromkeys(new.depends_on)
    )
    tasks_created.send(Task, tasks=tasks)
    return tasks


def check_tasks(
    actor: Actor, batch: Sequence[NewTask], known_problems: Sequence[RowProblem] = ()
) -> None:
    """Raises what `create_tasks` would, and stores nothing."""
    rows = {new.row or place: new for place, new in enumerate(batch, 1)}
    _name_the_unnamed([new.task for new in batch])
    cycle, cycle_problems = _find_cycles(rows)
    found = [
        *_check_commands(actor, rows),
        *_check_ids(rows),
        *_resolve_references(rows),
        *_check_fields(rows),
        *cycle_problems,
    ]
    # A value that could not be read was left out, and is not to be reported as missing too.
    unread = {(problem.row, problem.field) for problem in known_problems}
    if problems := [*known_problems, *(p for p in found if (p.row, p.field) not in unread)]:
        raise InvalidRowsError(problems, cycle)


def unused_task_ids(count: int, avoid: Collection[str] = ()) -> list[str]:
    """For a batch whose tasks must name each other before they are stored."""
    chosen: set[str] = set()
    avoided = set(avoid)
    while len(chosen) < count:
        fresh: set[str] = set()
        for _ in range(count - len(chosen)):
            fresh.add(name := new_task_id(avoided.__contains__))
            avoided.add(name)
        chosen |= fresh - stored_ids(fresh)
    return list(chosen)


def stored_ids(ids: Collection[str]) -> set[str]:
    return set(Task.objects.only("id").in_bulk(ids))


def _name_the_unnamed(tasks: Sequence[Task]) -> None:
    unnamed = [task for task in tasks if not task.id]
    names = unused_task_ids(len(unnamed), avoid=[task.id for task in tasks])
    for task, name in zip(unnamed, names, strict=True):
        task.id = name


def _check_commands(actor: Actor, rows: dict[int, NewTask]) -> Iterator[RowProblem]:
    if may_edit_commands(actor):
        return
    for row, new in rows.items():
        for name in Task.COMMAND_FIELDS:
            if getattr(new.task, name):
                yield RowProblem(row, name, f"Setting this needs the permission '{EDIT_COMMANDS}'.")


def _check_ids(rows: dict[int, NewTask]) -> Iterator[RowProblem]:
    first_row = {new.task.id: row for row, new in reversed(rows.items())}
    mentions = [
        (row, field, other_id)
        for row, new in rows.items()
        for field, ids in (("depends_on", new.depends_on), ("parent_task_id", _parents(new.task)))
        for other_id in ids
    ]
    stored = stored_ids({*first_row, *(other_id for _, _, other_id in mentions)})
    for row, (task, _, _) in rows.items():
        if task.id in stored:
            yield RowProblem(row, "id", f"The task '{task.id}' exists.")
        elif first_row[task.id] != row:
            yield RowProblem(row, "id", f"Row {first_row[task.id]} has the id '{task.id}' too.")
    for row, field, other_id in mentions:
        if other_id not in stored and other_id not in first_row:
            yield RowProblem(row, field, f"There is no task '{other_id}'.")


def _resolve_references(rows: dict[int, NewTask]) -> Iterator[RowProblem]:
    """One query for each kind, where validating each task would make one for each row."""
    for name, model in _REFERENCES.items():
        wanted = {row: getattr(new.task, f"{name}_id") for row, new in rows.items()}
        records = {
            str(pk): r for pk, r in model.objects.in_bulk({*wanted.values()} - {None}).items()
        }
        for row, record_id in wanted.items():
            record = None if record_id is None else records.get(str(record_id))
            setattr(rows[row].task, name, record)
            if record is None and record_id is not None:
                yield RowProblem(row, f"{name}_id", f"There is no {name} '{record_id}'.")
            elif record is None and name == "project":
                yield RowProblem(row, "project_id", "A task needs a project.")


def _check_fields(rows: dict[int, NewTask]) -> Iterator[RowProblem]:
    kept_by_fire = [field.name for field in Task._meta.concrete_fields if not field.editable]
    skipped = [*_REFERENCES, "parent_task", *kept_by_fire]
    for row, new in rows.items():
        try:
            new.task.full_clean(skipped, validate_unique=False, validate_constraints=False)
        except ValidationError as error:
            for field, messages in error.message_dict.items():
                yield RowProblem(row, field, " ".join(messages))


def _find_cycles(rows: dict[int, NewTask]) -> tuple[list[str], list[RowProblem]]:
    """No stored task can wait for a new one, so a cycle would lie wholly within the batch."""
    row_of = {new.task.id: row for row, new in rows.items()}
    problems = []
    if loop := find_cycle({new.task.id: _parents(new.task) for new in rows.values()}):
        message = f"A task cannot be a part of itself: {' -> '.join(loop)}."
        problems.append(RowProblem(row_of[loop[-2]], "parent_task_id", message))
    try:
        validate_dag({new.task.id: new.depends_on for new in rows.values()})
    except CyclicDependencyError as error:
        problem = RowProblem(row_of[error.cycle[-2]], "depends_on", error.explain())
        return error.cycle, [*problems, problem]
    return [], problems


def _parents(task: Task) -> list[str]:
    return [task.parent_task_id] if task.parent_task_id else []
