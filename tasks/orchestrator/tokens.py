"""Tokens are spent even when their result is thrown away, so no fence guards their count."""

from decimal import Decimal

from django.db.models import F
from django.db.models.functions import Coalesce
from django.utils import timezone

from tasks.actions.projects import charge_project
from tasks.models import Task
from tasks.orchestrator.models import Attempt


def charge(attempt: Attempt, tokens: int) -> None:
    """Within the transaction in which `call_agent` charges the agent."""
    # A task's lock comes before its agent's and its attempt's. The task may be gone.
    Task.objects.select_for_update(no_key=True).filter(pk=attempt.task_id).exists()
    Attempt.objects.filter(pk=attempt.pk).update(
        tokens_used=F("tokens_used") + tokens, charged_at=timezone.now()
    )
    charge_project(attempt.project_id, tokens)


def add_cost(attempt: Attempt, cost: Decimal | None) -> None:
    """The money stays unknown, rather than zero, until some call has a price."""
    if cost is not None:
        Attempt.objects.filter(pk=attempt.pk).update(cost=Coalesce("cost", Decimal(0)) + cost)
