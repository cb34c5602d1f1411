"""What hooks have cost their projects."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime

from django.db.models import Sum

from pipelines.runs.models import Run
from tasks.hooks.effects import OWNER_PREFIX
from tasks.hooks.models import HookRun


def tokens_of_hooks(project_ids: Collection[str], since: datetime) -> Counter[str]:
    """For each project: its hooks' model calls, and the pipelines that they started."""
    calls = HookRun.objects.filter(
        project__in=project_ids, started_at__gte=since, tokens_used__gt=0
    )
    tokens = Counter(dict(calls.order_by().values_list("project").annotate(Sum("tokens_used"))))
    runs = Run.objects.filter(
        owner__startswith=OWNER_PREFIX, created_at__gte=since, tokens_used__gt=0
    ).filter(call_index=None)  # a run's tokens include those of its calls
    for context, used in runs.values_list("context", "tokens_used"):
        tokens[context["project_id"]] += used
    return tokens
