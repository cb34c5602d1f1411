"""The job that merges. Its lease is on the repo, so merges go one at a time over all workers."""

import logging
from contextlib import suppress

from django.db.models import F, QuerySet
from django.utils import timezone

from pipelines.agents.processes import WorkCancelledError
from pipelines.background.faults import OUTAGES
from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from tasks.landing.merging import Landing
from tasks.landing.survey import survey
from tasks.models import Merge, RepoConfig, Task

logger = logging.getLogger(__name__)


def _due_repo_ids() -> QuerySet[RepoConfig, str]:
    """Asked every tick. With joins, the database would start from the tasks and read them all."""
    now, merges = timezone.now(), Merge.objects.values("task")
    due = merges.filter(due_at__lte=now).union(merges.filter(check_at__lte=now), all=True)
    repo_ids = Task.objects.filter(pk__in=due).values("repo")
    return RepoConfig.objects.filter(pk__in=repo_ids).values_list("pk", flat=True)


@job("tasks.merge", due=_due_repo_ids, threads=8)
def merge_work(repo_id: str, lease: Lease) -> None:
    while repo := RepoConfig.objects.filter(pk=repo_id).first():
        survey(repo, lease)
        due = Merge.objects.filter(
            task__repo=repo, due_at__lte=timezone.now(), fence=F("task__fence")
        )
        merge = due.select_related("task").order_by("due_at").first()
        if merge is None:
            return
        with suppress(Task.DoesNotExist):  # deleted meanwhile
            _land(Landing(merge, repo, lease))


def _land(landing: Landing) -> None:
    try:
        landing.run()
    except (WorkCancelledError, Task.DoesNotExist, *OUTAGES):
        raise
    except Exception as error:  # left as it is, it would hold up the repo's other merges for ever
        logger.exception("The merge of %s failed", landing.merge.pk)
        problem = f"Gateline met an unexpected {type(error).__name__}. See its log."
        landing.fail(Merge.State.REFUSED, problem)
