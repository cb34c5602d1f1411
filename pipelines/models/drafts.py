"""A pipeline and its working copy. Only `pipelines.actions` writes these."""

import uuid
from contextlib import suppress
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from pipelines.graph.digest import DIGEST_BYTES
from pipelines.graph.limits import MAX_STEP_TYPE_LENGTH
from pipelines.models.fields import OrderedJSONField

if TYPE_CHECKING:
    from pipelines.models.versions import Version


MAX_TAG_LENGTH = 40


class PipelineQuerySet(models.QuerySet["Pipeline"]):
    def find(self, id_or_name: str) -> "Pipeline":
        """For the command line, where a name is easier to type than an id."""
        try:
            named = models.Q(pk=uuid.UUID(id_or_name))
        except ValueError:
            named = models.Q(name=id_or_name)
        if not (matches := list(self.filter(named))):
            if trashed := Pipeline.all_objects.trashed().filter(named).first():
                trashed.refuse_if_trashed()
            raise Pipeline.DoesNotExist(f"No pipeline has the id or name '{id_or_name}'.")
        if len(matches) > 1:
            ids = ", ".join(str(match.pk) for match in matches)
            raise Pipeline.MultipleObjectsReturned(
                f"{len(matches)} pipelines are named '{id_or_name}'. Use an id: {ids}."
            )
        return matches[0]

    def with_id(self, pipeline_id: uuid.UUID | str) -> "Pipeline":
        """Raises DoesNotExist, with a message that says if it is in the trash."""
        with suppress(ValidationError):  # not a UUID
            if pipeline := self.filter(pk=pipeline_id).first():
                return pipeline
            if trashed := Pipeline.all_objects.trashed().filter(pk=pipeline_id).first():
                trashed.refuse_if_trashed()
        raise Pipeline.DoesNotExist(f"There is no pipeline '{pipeline_id}'.")

    def trashed(self) -> "PipelineQuerySet":
        """Those in the trash. Start from `all_objects`."""
        return self.filter(trashed_at__isnull=False)


class OutsideTrashManager(models.Manager["Pipeline"]):
    """The default, so that no list, picker or lookup has to remember the trash."""

    def get_queryset(self) -> models.QuerySet["Pipeline"]:
        return super().get_queryset().filter(trashed_at=None)


class Pipeline(models.Model):
    class State(models.TextChoices):
        EMPTY = "empty"
        INVALID = "invalid"
        UNSAVED = "unsaved", "Valid, not saved"
        SAVED = "saved"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.TextField()
    description = models.TextField(blank=True)
    format = models.PositiveSmallIntegerField(default=1)
    inputs = OrderedJSONField(null=True, editable=False)
    revision = models.PositiveBigIntegerField(default=0)
    # A rolled-back edit and the next one share a revision, but never a stamp.
    stamp = models.UUIDField(default=uuid.uuid4, editable=False)
    version = models.PositiveIntegerField("latest version", null=True, blank=True)
    # The last revision at which the draft was the same as the latest version.
    saved_revision = models.PositiveBigIntegerField(null=True, blank=True)
    # The sum of the digests of the edits since that version, in hexadecimal.
    unsaved_digest = models.CharField(max_length=2 * DIGEST_BYTES, default="0", editable=False)
    state = models.CharField(max_length=16, choices=State, default=State.EMPTY)
    step_count = models.PositiveIntegerField("steps", default=0)
    created_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(default=timezone.now)
    trashed_at = models.DateTimeField(null=True, editable=False)
    trashed_by = models.CharField(max_length=150, blank=True, editable=False)

    objects = OutsideTrashManager.from_queryset(PipelineQuerySet)()
    all_objects = PipelineQuerySet.as_manager()

    class Meta:
        ordering = ["-updated_at", "id"]

    def __str__(self) -> str:
        return f"{self.name} (in the trash)" if self.trashed_at else self.name

    def get_absolute_url(self) -> str:
        return reverse("pipeline-canvas", args=[self.pk])

    def refuse_if_trashed(self) -> None:
        """Raises DoesNotExist, as to everything but the trash it is as good as deleted."""
        if self.trashed_at:
            raise Pipeline.DoesNotExist(f"'{self.name}' is in the trash. Restore it first.")

    def find_version(self, number: int) -> "Version":
        if 1 <= number <= (self.version or 0):
            return self.versions.get(number=number)
        raise self.versions.model.DoesNotExist(f"'{self}' has no version {number}.")


class Tag(models.Model):
    """A label for finding a pipeline. It is no part of the draft, a version or a file."""

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="tags", db_index=False)
    name = models.CharField(max_length=MAX_TAG_LENGTH, db_index=True)

    class Meta:
        default_permissions = ()
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["pipeline", "name"], name="unique_tag")]

    def __str__(self) -> str:
        return self.name


class DraftStep(models.Model):
    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="steps", db_index=False)
    key = models.CharField(max_length=64)
    rank = models.FloatField()
    name = models.TextField()
    step_type = models.CharField(max_length=MAX_STEP_TYPE_LENGTH)
    # Not foreign keys: a draft may name a record that does not exist yet.
    agent_id = models.TextField(blank=True)
    role_id = models.TextField(blank=True)
    council_id = models.TextField(blank=True)
    lambda_id = models.TextField(blank=True)
    connection_id = models.TextField(blank=True)
    config = models.JSONField(default=dict)
    x = models.FloatField(null=True)
    y = models.FloatField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["pipeline", "key"], name="unique_step_key")]

    def __str__(self) -> str:
        return self.key


class DraftEdge(models.Model):
    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="edges", db_index=False)
    key = models.CharField(max_length=64)
    rank = models.FloatField()
    source_key = models.CharField(max_length=64)
    target_key = models.CharField(max_length=64)
    condition = models.CharField(max_length=16)
    when = models.CharField(max_length=64, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["pipeline", "key"], name="unique_edge_key")]

    def __str__(self) -> str:
        return f"{self.source_key} -> {self.target_key}"


class Edit(models.Model):
    """One applied edit. The log makes a resent edit harmless and lets a laggard catch up."""

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="edits", db_index=False)
    key = models.TextField()  # the id that the sender chose, as JSON
    revision = models.PositiveBigIntegerField()
    previous_stamp = models.UUIDField()
    ops = OrderedJSONField()
    author = models.CharField(max_length=150, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["pipeline", "key"], name="unique_edit_key"),
            models.UniqueConstraint(fields=["pipeline", "revision"], name="unique_edit_revision"),
        ]

    def __str__(self) -> str:
        return f"revision {self.revision}"
