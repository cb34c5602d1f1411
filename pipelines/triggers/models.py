"""Change these through `pipelines.triggers.actions`, under the lock of their pipeline."""

from collections.abc import Mapping
from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from pipelines.agents.models import Secret
from pipelines.background.schedules import MAX_CRON_LENGTH, Scheduled
from pipelines.models import Pipeline
from pipelines.models.fields import OrderedJSONField
from pipelines.runs.models import Run


class TriggerType(models.TextChoices):
    WEBHOOK = "webhook"
    SCHEDULE = "schedule"


class Trigger(Scheduled):
    """Something that starts the latest version of a pipeline, with nobody pressing Run."""

    Type = TriggerType

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="triggers")
    type = models.CharField(max_length=16, choices=TriggerType)
    name = models.CharField(max_length=100, blank=True)
    enabled = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    # A webhook's
    token = models.CharField(max_length=64, null=True, unique=True, editable=False)  # noqa: DJ001
    secret = models.ForeignKey(
        Secret, models.PROTECT, null=True, blank=True, related_name="triggers"
    )
    signature_header = models.CharField(
        max_length=100,
        default="X-Hub-Signature-256",
        validators=[RegexValidator(r"\A[A-Za-z0-9-]+\Z", "Use letters, digits and hyphens.")],
    )
    minute_began_at = models.DateTimeField(null=True, editable=False)
    requests_this_minute = models.PositiveIntegerField(default=0, editable=False)

    # A schedule's
    cron = models.CharField(max_length=MAX_CRON_LENGTH, blank=True)
    time_zone = models.CharField(max_length=64, blank=True)
    input = OrderedJSONField(default="", blank=True)

    # What it last did: it started a run, or it was refused.
    last_fired_at = models.DateTimeField(null=True, editable=False)
    last_run = models.ForeignKey(Run, models.SET_NULL, null=True, editable=False, related_name="+")
    last_refusal = models.TextField(blank=True, editable=False)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                name="trigger_fits_its_type",
                condition=Q(type=TriggerType.WEBHOOK, token__isnull=False, next_run_at=None)
                | Q(type=TriggerType.SCHEDULE, token=None),
            )
        ]

    def __str__(self) -> str:
        return f"{self.type} '{self.name}'" if self.name else self.type

    @property
    def is_webhook(self) -> bool:
        return self.type == TriggerType.WEBHOOK

    @property
    def schedule(self) -> Mapping[str, Any] | None:
        if self.is_webhook or not self.enabled:
            return None
        return {"type": "cron", "cron": self.cron, "time_zone": self.time_zone}


#: The settings that only one type has.
TYPE_OF_SETTING: Mapping[str, str] = {
    **dict.fromkeys(("secret_id", "signature_header"), TriggerType.WEBHOOK),
    **dict.fromkeys(("cron", "time_zone", "input"), TriggerType.SCHEDULE),
}
