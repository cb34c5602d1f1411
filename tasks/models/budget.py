from typing import Self

from django.db import models
from django.db.models import Q

_ONLY_ID = 1


class Budget(models.Model):
    """What the whole installation may spend. There is one row, made when it is first written."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=_ONLY_ID, editable=False)
    budget_limit = models.PositiveBigIntegerField(
        "limit",
        null=True,
        blank=True,
        help_text="In tokens, for all tasks, hooks and pipeline runs. Empty means no limit.",
    )
    total_tokens_used = models.PositiveBigIntegerField("used so far", default=0, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "token budget"
        default_permissions = ("change", "view")
        constraints = [models.CheckConstraint(name="there_is_one_budget", condition=Q(id=_ONLY_ID))]

    def __str__(self) -> str:
        return "Token budget"

    @classmethod
    def current(cls) -> Self:
        return cls.objects.first() or cls()

    @property
    def is_spent(self) -> bool:
        return self.budget_limit is not None and self.total_tokens_used >= self.budget_limit
