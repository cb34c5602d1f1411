"""The branches whose work a task builds on."""

from django.db.models import QuerySet

from tasks.models import Task
from tasks.orchestrator.plans import lineage
from tasks.orchestrator.restarts import subtasks_set_aside
from tasks.repositories import Dependency
from tasks.state_machine import TaskEvent, TaskStatus


def foundations_of(task: Task) -> list[Dependency]:
    """The branches of its planning parent, its completed dependencies and its own subtasks."""
    done = _completed_in(task).filter(parent_task=task, is_plan_subtask=True)
    done = done.exclude(pk__in=subtasks_set_aside(task))
    parents = [parent for parent in lineage(task)[1:2] if parent.repo_id == task.repo_id]
    others = [*parents, *_nearest_dependencies(task), *done.order_by("status_changed_at")]
    return [
        Dependency(other.branch_name, merged=_was_merged(other), task_id=other.pk)
        for other in others
        if other.branch_name
    ]


def _completed_in(task: Task) -> QuerySet[Task]:
    return Task.objects.filter(repo=task.repo_id, status=TaskStatus.COMPLETED)


def _nearest_dependencies(task: Task) -> list[Task]:
    """Looks through each that made no commit here, and so does not hold the work of its own."""
    found: list[Task] = []
    seen, frontier = {task.pk}, [task.pk]
    while frontier:
        layer = Task.objects.filter(dependents__in=frontier)
        frontier = []
        for other in layer.order_by("created_at"):
            if other.pk in seen:
                continue
            seen.add(other.pk)
            is_here = other.repo_id == task.repo_id and other.state is TaskStatus.COMPLETED
            if is_here:
                found.append(other)
            if not (is_here and other.attempts.exclude(commit="").exists()):
                frontier.append(other.pk)
    return found


def _was_merged(task: Task) -> bool:
    return task.history.filter(fence=task.fence, event=TaskEvent.PR_MERGED).exists()
