"""Tokens are spent even when their result is thrown away, so no fence guards their count."""

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from pipelines.agents.models import charge_agent
from tasks.actions.projects import charge_project
from tasks.models import Task
from tasks.orchestrator.models import Attempt


@transaction.atomic
def charge(attempt: Attempt, tokens: int, agent_id: str | None = None) -> None:
    if not tokens:
        return
    # A task's lock comes before its agent's and its attempt's. The task may be gone.
    Task.objects.select_for_update(no_key=True).filter(pk=attempt.task_id).exists()
    charge_agent(agent_id, tokens)
    Attempt.objects.filter(pk=attempt.pk).update(
        tokens_used=F("tokens_used") + tokens, charged_at=timezone.now()
    )
    charge_project(attempt.project_id, tokens)
