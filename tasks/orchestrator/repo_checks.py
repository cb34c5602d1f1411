"""Answering `check_repo`, on a host that does the work."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models.signals import post_save
from django.dispatch import receiver

from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from pipelines.background.ticks import is_ticking
from pipelines.text import storable_text
from tasks.models import RepoCheck, RepoConfig
from tasks.orchestrator.workspace import repository_of
from tasks.repositories import RepositoryError
from tasks.repositories.probing import find_problems

#: Less than the asker waits, so that it hears of a remote that does not answer.
GIT_TIMEOUT = timedelta(seconds=10)


def _unanswered_ids() -> Iterable[int]:
    return RepoCheck.objects.filter(problems__isnull=True).values_list("pk", flat=True)


@job("tasks.check_repo", due=_unanswered_ids)
def answer_check(check_id: str, lease: Lease) -> None:
    unanswered = RepoCheck.objects.filter(pk=check_id, problems__isnull=True)
    if (check := unanswered.first()) is None:
        return
    try:
        repository = repository_of(RepoConfig(**check.settings))
    except RepositoryError as error:  # the model has checked all but where the checkouts go
        problems = {"checkout_base_path": str(error)}
    else:
        problems = find_problems(repository, lease.supervision(GIT_TIMEOUT))
    unanswered.update(problems={name: storable_text(text) for name, text in problems.items()})


@receiver(post_save, sender=RepoCheck)
def take_up_check(instance: RepoCheck, **kwargs: Any) -> None:
    url = instance.settings["url"]
    is_local = not url or url.startswith(("/", "file:"))
    if is_ticking():
        answer_check.soon(instance.pk)
    elif is_local and not settings.GATELINE_REDIS_URL:
        # With no Redis there is one host, so under --no-worker this one can look at its own disk.
        answer_check.run(instance.pk)
