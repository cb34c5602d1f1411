"""Creating, editing and deleting one task. Its status is not among what can be edited."""

from collections.abc import Collection, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from pipelines.actors import Actor, require
from pipelines.agents.actions import EDIT_COMMANDS
from tasks.actions.batches import NewTask, create_tasks
from tasks.actions.commands import fields_steering_commands, holds_commands
from tasks.actions.dependencies import set_dependencies
from tasks.actions.locks import lock_graph, lock_task
from tasks.actions.records import amend
from tasks.dependencies import CyclicDependencyError
from tasks.errors import InvalidRowsError
from tasks.models import HOLDING_AN_AGENT, Task
from tasks.models.eligibility import check_requested_agent
from tasks.state_machine import TaskStatus


@transaction.atomic
def create_task(actor: Actor, task: Task, depends_on: Collection[str] = ()) -> Task:
    if holds_commands(task):
        require(actor, EDIT_COMMANDS)
    try:
        create_tasks(actor, [NewTask(task, depends_on)])
    except InvalidRowsError as error:
        if error.cycle:
            raise CyclicDependencyError(error.cycle) from None
        raise ValidationError({field: text for _, field, text in error.problems}) from None
    check_requested_agent(task.project, task.requested_agent_id)
    return task


@transaction.atomic
def update_task(actor: Actor, task_id: str, changes: Mapping[str, Any]) -> Task:
    """`depends_on`, if among the changes, replaces the task's dependencies."""
    require(actor, "tasks.change_task")
    changes = dict(changes)
    reparenting = not changes.keys().isdisjoint({"parent_task", "parent_task_id"})
    if reparenting:
        lock_graph()
    if "depends_on" in changes:
        set_dependencies(actor, task_id, changes.pop("depends_on"))
    task = lock_task(task_id)
    place = (task.repo_id, task.branch_name)
    request = (task.project_id, task.requested_agent_id)
    amend(actor, task, changes, [*Task.COMMAND_FIELDS, *fields_steering_commands(task)])
    if actor and (task.repo_id, task.branch_name) != place:
        check_may_move(task)
    if (task.project_id, task.requested_agent_id) != request:
        check_requested_agent(task.project, task.requested_agent_id)
    if reparenting:
        check_parent(task.pk, task.parent_task)
    return task


@transaction.atomic
def delete_task(actor: Actor, task_id: str) -> None:
    """Frees its agent. Tasks that waited for it wait no longer."""
    require(actor, "tasks.delete_task")
    lock_graph()
    task = lock_task(task_id)
    if holds_commands(task):
        require(actor, EDIT_COMMANDS)
    task.delete()


def check_may_move(task: Task) -> None:
    """On another branch, work that is under way would be verified as empty, and pass."""
    if task.status in (*HOLDING_AN_AGENT, TaskStatus.VERIFYING) and not task.driven_by_hand:
        raise ValidationError(
            "The repo and the branch cannot change while work on the task is under way."
        )


def check_parent(task_id: str, parent: Task | None) -> None:
    while parent is not None:
        if parent.pk == task_id:
            raise ValidationError({"parent_task": "A task cannot be a part of itself."})
        parent = parent.parent_task
