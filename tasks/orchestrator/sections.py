"""What the orchestrator adds to a task's page."""

from django.http import HttpRequest

from tasks.models import Task
from tasks.orchestrator.holdups import Holdups
from tasks.orchestrator.models import Attempt
from tasks.sections import Section, task_section
from tasks.state_machine import TaskStatus

MOST_ATTEMPTS_SHOWN = 5


@task_section
def progress(request: HttpRequest, task: Task) -> Section | None:
    shows_all = request.GET.get("history") == "all"
    newest_first = task.attempts.order_by("-number").select_related("run__pipeline", "question")
    attempts = list(
        newest_first.prefetch_related("evidence")[: None if shows_all else MOST_ATTEMPTS_SHOWN]
    )
    current = next((attempt for attempt in attempts if attempt.is_current), None)
    holdup = explain_wait(task, current)
    if not (attempts or holdup):
        return None
    worktree_is_gone = task.repo_id and task.state is TaskStatus.COMPLETED
    folder = current.folder if current and not worktree_is_gone else ""
    context = {"attempts": attempts, "holdup": holdup, "folder": folder}
    return Section("Attempts", "orchestrator/attempts.html", context)


def explain_wait(task: Task, attempt: Attempt | None) -> str:
    """Why nothing seems to be happening, if there is more to it than the status says."""
    return Holdups([task], [attempt] if attempt else []).of(task)
