"""Keeps a task's `Merge` in step with the task, whoever moves or edits it."""

from typing import Any

from django.db.models.signals import post_save, pre_delete, pre_save
from django.dispatch import receiver

from pipelines.background.ticks import wake
from tasks.actions.merges import offer_merge, queue
from tasks.landing.jobs import merge_work
from tasks.landing.survey import mark_merged
from tasks.live import announce_change
from tasks.models import Merge, Task, Transition
from tasks.models.merges import NOT_MERGED
from tasks.orchestrator import questions
from tasks.signals import task_transitioned
from tasks.state_machine import TaskEvent, TaskStatus

_PLACE_FIELDS = frozenset({"repo", "repo_id", "branch_name"})


@receiver(task_transitioned)
def follow_transition(task: Task, transition: Transition, **kwargs: Any) -> None:
    if not task.repo:
        return
    earlier = Merge.objects.filter(task=task).exclude(fence=task.fence).first()
    if earlier and not earlier.needs_work:
        earlier.delete()
    elif earlier and earlier.check_at:  # it stays, to tell the next attempt what to mend
        Merge.objects.filter(task=task).update(check_at=None)
    if task.state is not TaskStatus.COMPLETED:
        return
    if not task.branch_name:
        Merge.objects.filter(task=task).delete()
        return
    merge = offer_merge(task, is_skipped=transition.event == TaskEvent.ADMIN_SKIP)
    if transition.event == TaskEvent.PR_MERGED:
        merge.enter(Merge.State.MERGED)
        _mark_plan_merged(task)
    elif _goes_by_itself(merge):
        queue(merge)


def _goes_by_itself(merge: Merge) -> bool:
    task = merge.task
    # A plan's subtask is checked only as a part of its parent, which may be gone or skipped.
    by_setting = task.repo and task.repo.merge_when_done and not task.is_plan_subtask
    is_wanted = merge.times_sent_back or by_setting
    return bool(is_wanted) and not merge.is_skipped and not task.lands_with_parent


def _mark_plan_merged(task: Task) -> None:
    """A pull request that was squashed leaves git no trace of the subtasks' commits."""
    parents = [task.pk]
    while parents:
        plan = Task.objects.filter(parent_task__in=parents, is_plan_subtask=True, repo=task.repo)
        parents = list(plan.filter(status=TaskStatus.COMPLETED).values_list("pk", flat=True))
        if parents:
            unmerged = Merge.objects.filter(task__in=parents, state__in=NOT_MERGED)
            mark_merged(unmerged, "", f"It was merged as a part of {task.pk}.")


@receiver(pre_save, sender=Task)
def follow_move(instance: Task, update_fields: frozenset[str] | None, **kwargs: Any) -> None:
    """What was known of one repo or branch says nothing of another."""
    task = instance
    if _PLACE_FIELDS.isdisjoint(update_fields or ()):
        return
    if Task.objects.filter(pk=task.pk, repo=task.repo_id, branch_name=task.branch_name).exists():
        return
    Merge.objects.filter(task=task).delete()
    if task.state is TaskStatus.VERIFYING and task.driven_by_hand:
        questions.follow_edit(task)
    elif task.state is TaskStatus.COMPLETED and task.repo_id and task.branch_name:
        offer_merge(task, is_skipped=True)


@receiver(post_save, sender=Merge)
def spread_news(instance: Merge, **kwargs: Any) -> None:
    announce_change(instance.task_id, instance.task.status)
    wake()


@receiver(pre_delete, sender=Merge)
def end_merge(instance: Merge, **kwargs: Any) -> None:
    """Its tests are ended, wherever they run."""
    if instance.state == Merge.State.MERGING:
        merge_work.revoke(instance.task.repo_id)
    spread_news(instance)
