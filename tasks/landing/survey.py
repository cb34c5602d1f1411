"""Asking git where finished work stands: its commit, and whether that is merged already."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from pipelines.background.leases import Lease
from pipelines.background.ticks import wake
from tasks.live import announce_change
from tasks.models import Merge, RepoConfig
from tasks.models.merges import NOT_MERGED
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.workspace import GIT_TIMEOUT, repository_of
from tasks.repositories import RepositoryError
from tasks.repositories.merging import DefaultBranch
from tasks.state_machine import TaskStatus

logger = logging.getLogger(__name__)

BATCH_SIZE = 500
CHECK_EVERY = timedelta(minutes=1)
CHECK_REMOTE_EVERY = timedelta(minutes=5)


def unmerged_in(repo: RepoConfig) -> QuerySet[Merge]:
    """Of completed tasks."""
    return Merge.objects.filter(
        state__in=NOT_MERGED,
        fence=F("task__fence"),
        task__repo=repo,
        task__status=TaskStatus.COMPLETED,
    )


def survey(repo: RepoConfig, lease: Lease) -> None:
    """Once any task is due, a whole batch is looked at, for the price of one fetch."""
    now = timezone.now()
    watched = Merge.objects.filter(task__repo=repo).exclude(check_at=None)
    if not watched.filter(check_at__lte=now).exists():
        return
    task_ids = list(watched.order_by("check_at").values_list("pk", flat=True)[:BATCH_SIZE])
    is_remote = repo.source_type == RepoConfig.SourceType.CLONE
    # However much unmerged work piles up, a repo averages one batch in each period.
    period = CHECK_REMOTE_EVERY if is_remote else CHECK_EVERY
    period *= 1 + watched.count() // BATCH_SIZE
    watched.filter(pk__in=task_ids).update(check_at=now + period)
    try:
        repository = repository_of(repo)
        if not repository.store.is_dir():  # people did the work, and nobody has asked to merge it
            return
        branch = DefaultBranch(repository, lease.supervision(GIT_TIMEOUT))
        if is_remote:
            with suppress(RepositoryError):  # the last fetch will do
                branch.refresh()
        settle(branch, unmerged_in(repo).filter(pk__in=task_ids), lease)
    except RepositoryError as error:
        logger.warning("The unmerged work in %s cannot be looked at: %s", repo.pk, error)


def settle(branch: DefaultBranch, merges: QuerySet[Merge], lease: Lease) -> None:
    """Pins each one's commit, marks those that are merged, and drops those that are empty."""
    rows = list(merges.exclude(state=Merge.State.MERGING).select_related("task"))
    if not rows:
        return
    tips = find_tips(branch, rows)
    lacking = branch.lacking(tips.values())
    with lease.fenced():
        for merge in rows:
            tip = tips.get(merge.pk)
            if tip == merge.tip and tip in lacking:
                continue
            unchanged = Merge.objects.filter(pk=merge.pk, fence=merge.fence, tip=merge.tip)
            if tip in lacking:
                unchanged.update(tip=tip)
            elif tip and (merge.tip or _changed_files(merge)):
                mark_merged(unchanged, tip)
            else:
                unchanged.delete()


def find_tips(branch: DefaultBranch, merges: Sequence[Merge]) -> dict[str, str]:
    """By task: the commit that was verified, or for other work the last one on its branch."""
    checked = [merge.pk for merge in merges if not (merge.tip or merge.is_skipped)]
    attempts = Attempt.objects.filter(task__in=checked, is_current=True)
    verified = dict(attempts.values_list("task", "commit"))
    names = {}
    for merge in merges:
        if commit := merge.tip or verified.get(merge.pk):
            names[merge.pk] = [commit]
        else:
            name = merge.task.branch_name
            branch.withdraw_markers(merge.pk, name)
            names[merge.pk] = [f"refs/heads/{name}", f"refs/remotes/origin/{name}"]
    found = branch.resolve([name for choices in names.values() for name in choices])
    return {
        task_id: commits[0]
        for task_id, choices in names.items()
        if (commits := [found[name] for name in choices if name in found])
    }


def mark_merged(merges: QuerySet[Merge], commit: str, reason: str = "") -> None:
    """For work that reached the default branch by some way other than its own merge."""
    merges.update(
        state=Merge.State.MERGED,
        reason=reason,
        commit=commit,
        requested_by="",
        note="",
        changed_at=timezone.now(),
        due_at=None,
        check_at=None,
    )
    announce_change()
    wake()


def _changed_files(merge: Merge) -> bool:
    """Git cannot tell work that was merged from work that added nothing."""
    attempts = Attempt.objects.filter(Q(task=merge.pk) | Q(task__parent_task=merge.pk))
    return attempts.exclude(commit="").exclude(files_changed=[]).exists()
