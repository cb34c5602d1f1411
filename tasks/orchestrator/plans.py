"""Turning an agent's plan into subtasks."""

from collections.abc import Sequence
from textwrap import shorten

from pipelines.agents.adapters import Subtask
from pipelines.graph import find_cycle
from tasks.actions.batches import NewTask, create_tasks, unused_task_ids
from tasks.errors import InvalidRowsError
from tasks.models import Task
from tasks.orchestrator.archive import archive_plan
from tasks.orchestrator.models import Attempt, unfinished_subtasks

MOST_LEVELS = 3
MOST_SUBTASKS_IN_ALL = 200


class PlanError(Exception):
    """The text says why, for the agent's next attempt."""


def lineage(task: Task) -> list[Task]:
    """The task, the task whose plan it is part of, and so on up to one that a person made."""
    line = [task]
    while line[-1].is_plan_subtask and (parent := line[-1].parent_task):
        line.append(parent)
    return line


def adopt_plan(parent: Task, attempt: Attempt, plan: Sequence[Subtask]) -> str:
    """Returns a note for the history. The caller holds the graph's lock."""
    if unfinished_subtasks(parent).exists():
        return "The subtasks of its earlier plan are unfinished, so the new plan was not used."
    _check_size(parent, plan)
    if cycle := find_cycle({item.id: item.depends_on for item in plan}):
        raise PlanError(f"its subtasks wait for each other: {' -> '.join(cycle)}.")
    names = dict(zip((item.id for item in plan), unused_task_ids(len(plan)), strict=True))
    batch = [
        NewTask(
            _subtask_of(parent, item, names[item.id]),
            [names[other] for other in item.depends_on],
        )
        for item in plan
    ]
    try:
        create_tasks(None, batch)
        path = archive_plan(attempt, plan, names)
    except InvalidRowsError as error:
        raise PlanError(" ".join(error.messages)) from error
    except OSError as error:
        raise PlanError(f"it cannot be archived in {error.filename}: {error.strerror}.") from error
    Task.objects.filter(pk__in=names.values()).update(plan_source=path)
    return shorten(f"Planned the subtasks {', '.join(names.values())}.", 500)


def _subtask_of(parent: Task, item: Subtask, task_id: str) -> Task:
    """The agent supplies words alone. Whatever grants anything comes from the parent.

    Test commands and approval stay with the parent, which is verified once all the parts are in.
    """
    return Task(
        id=task_id,
        title=item.title,
        description=item.description,
        acceptance_criteria=list(item.acceptance_criteria),
        parent_task_id=parent.pk,
        is_plan_subtask=True,
        project_id=parent.project_id,
        repo_id=parent.repo_id,
        requested_agent_id=parent.requested_agent_id,
        priority=parent.priority,
        max_retries=parent.max_retries,
        attached_context=parent.attached_context,
        mcp_servers=parent.mcp_servers,
        tools=parent.tools,
    )


def _check_size(parent: Task, plan: Sequence[Subtask]) -> None:
    line = lineage(parent)
    if len(line) > MOST_LEVELS:
        raise PlanError(f"plans go at most {MOST_LEVELS} levels deep. Do this task yourself.")
    count, level = len(plan), [line[-1].pk]
    while level and count <= MOST_SUBTASKS_IN_ALL:
        children = Task.objects.filter(parent_task__in=level, is_plan_subtask=True)
        level = list(children.values_list("pk", flat=True))
        count += len(level)
    if count > MOST_SUBTASKS_IN_ALL:
        raise PlanError(
            f"{line[-1].pk} may have at most {MOST_SUBTASKS_IN_ALL} subtasks, at all levels "
            "together. Do this task yourself."
        )
