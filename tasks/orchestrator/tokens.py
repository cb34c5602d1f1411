"""Tokens are spent even when their result is thrown away, so no fence guards their count."""

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from pipelines.agents.models import Agent
from tasks.models import Project, Task
from tasks.orchestrator.models import Attempt


@transaction.atomic
def charge(attempt: Attempt, tokens: int, agent_id: str | None = None) -> None:
    if not tokens:
        return
    # A task's lock comes before its agent's and its attempt's. The task may be gone.
    Task.objects.select_for_update(no_key=True).filter(pk=attempt.task_id).exists()
    total = F("total_tokens_used") + tokens
    Agent.objects.filter(pk=agent_id).update(
        total_tokens_used=total, session_tokens_used=F("session_tokens_used") + tokens
    )
    Attempt.objects.filter(pk=attempt.pk).update(
        tokens_used=F("tokens_used") + tokens, charged_at=timezone.now()
    )
    Project.objects.filter(pk=attempt.project_id).update(total_tokens_used=total)
