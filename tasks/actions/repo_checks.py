"""Asking a worker whether a repo's settings work."""

import time
from datetime import timedelta

from django.utils import timezone

from pipelines.background.ticks import is_ticking
from tasks.models import RepoCheck, RepoConfig

MAX_WAIT = timedelta(seconds=15)
#: A change to one of these calls for a check.
CHECKED_FIELDS = frozenset({*RepoConfig.COMMAND_FIELDS, "default_branch"})

_SECONDS_BETWEEN_LOOKS = 0.05


def check_repo(repo: RepoConfig) -> dict[str, str] | None:
    """What is wrong, by field, or None if no worker answered.

    For a caller that may save the repo, and that is in no transaction: a worker must see the row.
    """
    now = timezone.now()
    RepoCheck.objects.filter(asked_at__lt=now - 2 * MAX_WAIT).delete()  # whose askers were killed
    settings = {name: getattr(repo, name) for name in ("id", *CHECKED_FIELDS)}
    check = RepoCheck.objects.filter(pk=RepoCheck.objects.create(settings=settings).pk)
    while check.filter(problems__isnull=True).exists():
        if timezone.now() > now + MAX_WAIT or not is_ticking():
            break
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    problems: dict[str, str] | None = check.values_list("problems", flat=True).first()
    check.delete()
    return problems
