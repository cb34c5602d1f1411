"""Storing a task's net diff, so that pages and reviewers need no access to git."""

from dataclasses import asdict

from django.db.models import Q

from tasks.models import Task
from tasks.orchestrator.models import Attempt, ChangedFile
from tasks.orchestrator.turn import Turn
from tasks.repositories import Checkout


def record_change(turn: Turn, checkout: Checkout) -> None:
    """For the branch's last commit. Raises RepositoryError. Call it in no transaction."""
    attempt, foundations = turn.attempt, _foundations(turn.task)
    diff = checkout.diff(foundations)
    files = [ChangedFile(attempt=attempt, **asdict(file)) for file in diff.files]
    with turn.writing():
        ChangedFile.objects.filter(attempt__task=turn.task).delete()
        ChangedFile.objects.bulk_create(files, batch_size=500)
        attempt.store(
            is_tested=attempt.is_tested and attempt.commit == diff.commit,
            commit=diff.commit,
            files_changed=diff.paths,
            patch=diff.as_patch(),
            builds_on=[foundations[branch] for branch in diff.builds_on],
        )


def lacks_diff(attempt: Attempt) -> bool:
    """Earlier releases stored only the patch of its commits, which hides merges."""
    return bool(attempt.files_changed) and not attempt.changed_files.exists()


def attempt_to_review(task: Task) -> Attempt | None:
    """The latest whose work was committed. Its diff covers the earlier attempts too."""
    return task.attempts.exclude(commit="").order_by("number").last()


def _foundations(task: Task) -> dict[str, str]:
    """By branch, the ids of all that it depends on or is planned by, however indirectly."""
    found: dict[str, str] = {}
    seen, frontier = {task.pk}, [task.pk]
    while frontier:
        plans = Task.objects.filter(pk__in=frontier, is_plan_subtask=True).values("parent_task")
        needs = Task.objects.filter(dependents__in=frontier).values("pk")
        layer = Task.objects.filter(Q(pk__in=needs) | Q(pk__in=plans))
        frontier = []
        for task_id, repo_id, branch in layer.values_list("pk", "repo_id", "branch_name"):
            if task_id not in seen:
                seen.add(task_id)
                frontier.append(task_id)
                if branch and repo_id == task.repo_id:
                    found[branch] = task_id
    return found
