"""The records that pile up, and which of them nothing needs any more."""

from datetime import datetime
from typing import Any

from django.contrib.sessions.models import Session
from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from pipelines.models import Edit
from pipelines.runs.models import Question, Run
from tasks.hooks.models import HookRun
from tasks.integrations.discord.models import Message
from tasks.orchestrator.models import Attempt

ROWS_AT_ONCE = 200  # a transaction, so that a running server never waits long


def prunable(before: datetime) -> dict[str, QuerySet[Any]]:
    return {
        "runs": _runs(before),
        "hook runs": HookRun.objects.filter(completed_at__lt=before),
        "earlier attempts": _earlier_attempts(before),
        "closed questions of tasks": _questions_of_tasks(before),
        "undelivered Discord messages": Message.objects.filter(
            status=Message.Status.FAILED, created_at__lt=before
        ),
        "logged edits": Edit.objects.filter(created_at__lt=before),
        "expired sessions": Session.objects.filter(expire_date__lt=timezone.now()),
    }


def delete_in_batches(records: QuerySet[Any]) -> int:
    deleted = 0
    while batch := list(records.order_by("pk").values_list("pk", flat=True)[:ROWS_AT_ONCE]):
        _, counts = records.filter(pk__in=batch).only("pk").delete()
        deleted += counts.get(records.model._meta.label, 0)
    return deleted


def _runs(before: datetime) -> QuerySet[Run]:
    # A pipeline's last run stays, since the next takes its number from it.
    later = Run.objects.filter(pipeline=OuterRef("pipeline"), number__gt=OuterRef("number"))
    # Until its task is verified, a run and those that it called tell who may not review it.
    root = Coalesce(OuterRef("top"), OuterRef("pk"))
    under_way = Attempt.objects.filter(run=root, finished_at=None)
    # A call reads its runs' results only once the last of them has ended.
    awaited = Run.objects.filter(pk=OuterRef("top"), finished_at=None)
    return Run.objects.filter(
        Exists(later), ~Exists(under_way), ~Exists(awaited), finished_at__lt=before
    )


def _questions_of_tasks(before: datetime) -> QuerySet[Question]:
    awaited = Attempt.objects.filter(question=OuterRef("pk"))
    old = Question.objects.filter(~Exists(awaited), run=None, created_at__lt=before)
    return old.exclude(status=Question.Status.OPEN)


def _earlier_attempts(before: datetime) -> QuerySet[Attempt]:
    later = Attempt.objects.filter(task=OuterRef("task"), number__gt=OuterRef("number"))
    return Attempt.objects.filter(Exists(later), charged_at__lt=before)
