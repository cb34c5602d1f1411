"""The notes and groups of a draft. Only `pipelines.actions` writes these."""

from django.db import models

from pipelines.models.drafts import Pipeline


class DraftNote(models.Model):
    """A note on a draft's canvas."""

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="notes", db_index=False)
    key = models.CharField(max_length=64)
    text = models.TextField(blank=True)
    x = models.FloatField(null=True)
    y = models.FloatField(null=True)
    width = models.PositiveSmallIntegerField()
    height = models.PositiveSmallIntegerField()
    color = models.CharField(max_length=16)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["pipeline", "key"], name="unique_note_key")]

    def __str__(self) -> str:
        return self.key


class DraftGroup(models.Model):
    """A named group of a draft's steps."""

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="groups", db_index=False)
    key = models.CharField(max_length=64)
    name = models.TextField()
    step_keys = models.JSONField(default=list)
    collapsed = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["pipeline", "key"], name="unique_group_key")]

    def __str__(self) -> str:
        return self.key
