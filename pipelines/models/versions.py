from typing import Any

from django.conf import settings
from django.db import models
from django.utils import timezone

from pipelines.graph import Edge, Graph, Group, Limits, Note, ReferenceKind, Step
from pipelines.graph.document import Heading, check_inputs
from pipelines.models.drafts import Pipeline
from pipelines.models.fields import OrderedJSONField

# What was within the limits when it was stored must open after they are lowered.
NO_LIMITS = Limits(
    max_steps=2**62,
    max_edges=2**62,
    max_document_bytes=2**62,
    max_config_bytes=2**62,
    max_nesting=2**62,
)


class Version(models.Model):
    """A valid graph as it was saved. Runs use these, so one never changes."""

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    revision = models.PositiveBigIntegerField()
    document = OrderedJSONField()
    note = models.TextField(blank=True)
    author = models.CharField(max_length=150, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ["view"]
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["pipeline", "number"], name="unique_version_number")
        ]

    def __str__(self) -> str:
        return f"{self.pipeline} v{self.number}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("A saved version cannot be changed.")
        super().save(*args, **kwargs)

    def load_graph(self) -> Graph:
        return load_document(self.document)


def load_document(document: dict[str, Any]) -> Graph:
    """A stored `Graph.to_document()`. It opens even if a type in it is no longer registered."""
    format = document["format"]
    inputs = check_inputs(document.get("inputs"), format)
    return Graph.from_parts(
        Heading(format, document["name"], document["description"], inputs),
        (
            Step.from_document(step, limits=NO_LIMITS, stored_type=step["step_type"], format=format)
            for step in document["steps"]
        ),
        (Edge.from_document(edge, format=format) for edge in document["edges"]),
        settings.GATELINE_LIMITS,
        notes=map(Note.from_document, document.get("notes", ())),
        groups=map(Group.from_document, document.get("groups", ())),
    )


class VersionReference(models.Model):
    """Keeps a record that a version needs from being deleted. Exactly one target is set."""

    COLUMN_OF_KIND = {
        ReferenceKind.AGENT: "agent_id",
        ReferenceKind.ROLE: "role_id",
        ReferenceKind.COUNCIL: "council_id",
        ReferenceKind.LAMBDA: "script_id",  # `lambda` is a keyword
        ReferenceKind.CONNECTION: "connection_id",
    }

    version = models.ForeignKey(Version, models.CASCADE, related_name="references")
    agent = models.ForeignKey("agents.Agent", models.PROTECT, null=True, related_name="+")
    role = models.ForeignKey("agents.Role", models.PROTECT, null=True, related_name="+")
    council = models.ForeignKey("agents.Council", models.PROTECT, null=True, related_name="+")
    script = models.ForeignKey("agents.Lambda", models.PROTECT, null=True, related_name="+")
    connection = models.ForeignKey("agents.Connection", models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        verbose_name = "version"

    def __str__(self) -> str:
        return str(self.version)


class VersionCall(models.Model):
    """Keeps a version that another one calls from being deleted."""

    version = models.ForeignKey(Version, models.CASCADE, related_name="calls", db_index=False)
    called = models.ForeignKey(Version, models.RESTRICT, related_name="callers")

    class Meta:
        default_permissions = ()
        verbose_name = "version"
        constraints = [
            models.UniqueConstraint(fields=["version", "called"], name="unique_version_call")
        ]

    def __str__(self) -> str:
        return str(self.version)
