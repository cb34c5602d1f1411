"""Asking for a task's work to be merged. `tasks.landing` does the merging, in a job."""

from django.db import transaction
from django.utils import timezone

from pipelines.actors import Actor, name_of, require
from pipelines.errors import ConflictError
from pipelines.runs.models import Question
from tasks import decisions
from tasks.actions.agents import TRANSITION_TASK
from tasks.actions.locks import lock_task
from tasks.actions.transitions import fire
from tasks.errors import StaleTaskError
from tasks.models import Merge, Task
from tasks.state_machine import TaskEvent, TaskStatus
from tasks.vocabulary import SENT_BACK_NOTE, STATUSES


class MergeRefusedError(ConflictError):
    """The default branch is as it was."""

    def __init__(self, task: Task, reason: str) -> None:
        merge: Merge | None = getattr(task, "merge", None)
        super().__init__(
            f"Task {task.pk} was not merged. {reason}",
            reason=reason,
            merge_state=merge and merge.state,
            status=task.status,
            fence=task.fence,
        )


@transaction.atomic
def request_merge(
    actor: Actor, task_id: str, *, expected_fence: int | None = None, note: str = ""
) -> Task:
    """Queues the merge, unless it is queued or made already. This approves work that awaits it."""
    require(actor, TRANSITION_TASK)
    task = _lock_as_expected(task_id, expected_fence)
    merge = task.current_merge
    if merge is None:
        raise MergeRefusedError(task, why_nothing_to_merge(task))
    if not merge.is_open:
        return task
    if task.lands_with_parent:
        raise MergeRefusedError(task, f"It lands with {task.parent_task_id}, whose plan it is in.")
    for question in Question.objects.open().filter(owner=task.owner):
        if decisions.decision_of(question) is decisions.APPROVE_AND_MERGE:
            question.record_answer(passed=True, feedback=note, by=name_of(actor))
    queue(merge, requested_by=name_of(actor), note=note, times_sent_back=0)
    return task


@transaction.atomic
def send_back(
    actor: Actor, task_id: str, *, expected_fence: int | None = None, note: str = ""
) -> Task:
    """Restarts a task for its agent to mend what stopped the merge, which is then tried again."""
    require(actor, TRANSITION_TASK)
    task = _lock_as_expected(task_id, expected_fence)
    merge = task.current_merge
    if not (merge and merge.needs_work):
        raise ConflictError(f"The merge of {task.pk} has no conflict or failing test to mend.")
    merge.times_sent_back += 1
    merge.save(update_fields=["times_sent_back"])
    summary = merge.reason.partition("\n")[0]
    note = f"{SENT_BACK_NOTE} {summary}\n\n{note}".strip()
    return fire(actor, task.pk, TaskEvent.ADMIN_RESTART, note=note)


def offer_merge(task: Task, *, is_skipped: bool = False) -> Merge:
    """Records the task's finished work as not merged. The caller holds the task's lock."""
    earlier = Merge.objects.filter(task=task).first()
    merge = Merge(task=task, fence=task.fence, is_skipped=is_skipped)
    if task.status == TaskStatus.COMPLETED:
        merge.check_at = timezone.now()
    if earlier and earlier.needs_work:
        merge.requested_by, merge.times_sent_back = earlier.requested_by, earlier.times_sent_back
        merge.note = earlier.note
    merge.save()
    return merge


def queue(merge: Merge, **changes: object) -> None:
    """The caller holds the task's lock."""
    now = timezone.now()
    merge.enter(Merge.State.QUEUED, "", requested_at=now, due_at=now, **changes)


def why_nothing_to_merge(task: Task) -> str:
    if not task.repo_id:
        return "It has no repo."
    if task.status == TaskStatus.AWAITING_APPROVAL:
        return "It is merged through its pull request."
    if task.status != TaskStatus.COMPLETED:
        return f"Its work is not finished: it is {STATUSES[task.state].label}."
    return "It has no commits to merge."


def _lock_as_expected(task_id: str, fence: int | None) -> Task:
    task = lock_task(task_id)
    if fence not in (None, task.fence):
        raise StaleTaskError(
            f"Task {task.pk} has moved since you looked at it, and is now {task.status}.",
            status=task.status,
            fence=task.fence,
        )
    return task
