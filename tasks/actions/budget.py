"""The one way to change the installation's budget of tokens."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from pipelines.actors import Actor, require
from tasks.actions.records import amend
from tasks.live import announce_change
from tasks.models import Budget


@transaction.atomic
def update_budget(actor: Actor, changes: Mapping[str, Any]) -> Budget:
    require(actor, "tasks.change_budget")
    budget = _lock_budget()
    amend(actor, budget, changes)
    return budget


@transaction.atomic
def charge_budget(tokens: int) -> None:
    """Take no other lock after this one, which every call of every agent wants."""
    budget = _lock_budget()
    budget.total_tokens_used += tokens
    Budget.objects.update(total_tokens_used=budget.total_tokens_used)
    if budget.is_spent:  # which is why tasks wait from now on
        announce_change()


def _lock_budget() -> Budget:
    return Budget.objects.select_for_update().get_or_create()[0]
