"""Finding work in a merge that never passed verification, which only a person may merge."""

from collections.abc import Container, Sequence

from tasks.models import Merge, Task
from tasks.orchestrator.models import Attempt
from tasks.state_machine import TaskEvent


def find_unverified(merge: Merge, carried: Sequence[Merge], new_commits: Container[str]) -> str:
    """A sentence that names it, or "" if there is none."""
    landing = [merge, *carried]
    kinds = {
        "was skipped and never passed verification": _skipped(landing, new_commits),
        "is a part of a plan, and is verified only with the whole": _parts_of_plans(landing),
        "has been deleted, with the record of its verification": _deleted(landing),
    }
    return " ".join(
        f"It holds the work of {', '.join(sorted(task_ids))}, which {why}."
        for why, task_ids in kinds.items()
        if task_ids
    )


def _skipped(landing: Sequence[Merge], new_commits: Container[str]) -> set[str]:
    # A task that was restarted after its Skip has left that work behind in its dependants.
    ever_skipped = Attempt.objects.filter(
        task__repo=landing[0].task.repo_id, task__history__event=TaskEvent.ADMIN_SKIP
    )
    commits = ever_skipped.exclude(files_changed=[]).values_list("task", "commit")
    held = {task_id for task_id, commit in commits if commit in new_commits}
    verified = {merge.pk for merge in landing if not merge.is_skipped}
    return held.union(merge.pk for merge in landing[1:]) - verified


def _parts_of_plans(landing: Sequence[Merge]) -> set[str]:
    task_ids = {merge.pk for merge in landing}
    parts = (merge.task for merge in landing[1:] if merge.task.is_plan_subtask)
    return {part.pk for part in parts if part.parent_task_id not in task_ids}


def _deleted(landing: Sequence[Merge]) -> set[str]:
    attempts = Attempt.objects.filter(task__in=[merge.pk for merge in landing], is_current=True)
    held = {task_id for ids in attempts.values_list("builds_on", flat=True) for task_id in ids}
    return held.difference(Task.objects.filter(pk__in=held).values_list("pk", flat=True))
