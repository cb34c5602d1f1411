"""What a run has done. Only `pipelines.runs.actions` and the executor write these."""

import json
import uuid
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import OuterRef, Q, Subquery, Value
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from pipelines.graph import Step
from pipelines.models import Pipeline, Version
from pipelines.models.fields import OrderedJSONField


class Status(models.TextChoices):
    QUEUED = "queued"  # ready, and no thread has taken it up yet
    RUNNING = "running"
    WAITING = "waiting"  # for a person, a timer or its children
    PASSED = "passed"
    FAILED = "failed"  # a verdict
    ERROR = "error"  # a step could not be carried out, so there is no verdict
    CANCELLED = "cancelled"


UNFINISHED = [Status.QUEUED, Status.RUNNING, Status.WAITING]


class WaitingFor(models.TextChoices):
    PERSON = "person", "a person"
    TIMER = "timer", "the next poll"
    RATE_LIMIT = "rate_limit", "a service's limit to lift"
    RETRY = "retry", "another try after a service's fault"
    CALLS = "calls", "the runs that it called"
    BRANCHES = "branches", "its branches"


def cascade_once_finished(collector: Any, field: Any, runs: Any, using: str) -> None:
    models.CASCADE(collector, field, runs, using)
    if unfinished := runs.filter(finished_at=None).defer(None):
        models.PROTECT(collector, field, unfinished, using)


def of_last_step(column: str) -> Coalesce:
    """For annotating runs with a text of their current step. It is empty once they have ended."""
    unfinished = StepRun.objects.filter(run=OuterRef("pk"), finished_at=None)
    current = unfinished.filter(step_id=OuterRef("current_step_id")).order_by()
    return Coalesce(
        Subquery(current.values(column)[:1]), Value(""), output_field=models.TextField()
    )


def cost_field() -> "models.DecimalField[Decimal | None, Decimal | None]":
    help_text = "In US dollars, of the calls whose price is known."
    return models.DecimalField(max_digits=18, decimal_places=10, null=True, help_text=help_text)


class RunQuerySet(models.QuerySet["Run"]):
    def find(self, run_id: uuid.UUID | str) -> "Run":
        try:
            return self.get(pk=run_id)
        except (Run.DoesNotExist, ValidationError):
            raise Run.DoesNotExist(f"There is no run '{run_id}'.") from None


class Run(models.Model):
    #: What a called run has from its parent.
    INHERITED = ("started_by", "owner", "owner_url", "context", "folder")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    pipeline = models.ForeignKey(
        Pipeline, cascade_once_finished, related_name="runs", db_index=False
    )
    # Null for a run of the draft and for a trial, which have a snapshot.
    version = models.ForeignKey(Version, models.CASCADE, null=True, related_name="runs")
    format = models.PositiveSmallIntegerField(default=1)
    trial_step_id = models.CharField(max_length=64, null=True)  # noqa: DJ001
    number = models.PositiveIntegerField(help_text="Counts the runs of its pipeline.")
    input = models.TextField(blank=True)
    has_fields = models.BooleanField(default=False, help_text="Its input is an object, as JSON.")
    idempotency_key = models.CharField(max_length=200, blank=True)
    started_by = models.CharField(max_length=150, blank=True)
    rerun_of = models.ForeignKey("self", models.SET_NULL, null=True, related_name="reruns")

    # For a run that a call step started. If its parent is deleted, only the numbers stay.
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    top = models.ForeignKey("self", models.SET_NULL, null=True, related_name="descendants")
    parent_step_number = models.PositiveIntegerField(null=True)
    call_index = models.PositiveIntegerField(null=True, help_text="Of its item, from 0.")

    # For runs that do something else's work, such as a task's.
    owner = models.CharField(max_length=200, blank=True, db_index=True)
    owner_url = models.TextField(blank=True, help_text="The page of its owner.")
    context = models.JSONField(default=dict, help_text="Added to the context of every step.")
    folder = models.TextField(blank=True, help_text="Where its programs work, if its owner says.")

    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)
    current_step_id = models.CharField("current step", max_length=64, null=True)  # noqa: DJ001
    step_count = models.PositiveIntegerField("steps", default=1)
    output = models.TextField(blank=True)
    error = models.TextField(blank=True)
    tokens_used = models.PositiveBigIntegerField(default=0)
    cost = cost_field()
    # When the executor should look at its main route. Null once finished, and while that waits
    # for a person or for its children.
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    objects = RunQuerySet.as_manager()

    class Meta:
        default_permissions = ["add", "view"]
        permissions = [("cancel_run", "Can cancel run")]
        ordering = ["-created_at", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["pipeline", "number"], name="unique_run_number"),
            models.UniqueConstraint(
                fields=["pipeline", "idempotency_key"],
                condition=~Q(idempotency_key=""),
                name="unique_run_key",
            ),
            models.UniqueConstraint(
                fields=["parent", "parent_step_number", "call_index"],
                condition=Q(parent__isnull=False),
                name="unique_called_run",
            ),
            models.CheckConstraint(
                condition=Q(status__in=UNFINISHED, finished_at=None)
                | ~Q(status__in=UNFINISHED) & Q(finished_at__isnull=False, due_at=None),
                name="run_finishes_with_its_status",
            ),
        ]

    def __str__(self) -> str:
        return self.title if self.is_finished else f"{self.title} (still {self.status})"

    def get_absolute_url(self) -> str:
        return f"{reverse('pipeline-canvas', args=[self.pipeline_id])}?run={self.pk}"

    @property
    def title(self) -> str:
        return f"{self.pipeline} #{self.number}"

    @property
    def is_finished(self) -> bool:
        return self.finished_at is not None

    @property
    def root_id(self) -> uuid.UUID:
        """The id of its top run, which is its own unless it was called."""
        return self.top_id or self.pk

    @property
    def input_value(self) -> Any:
        """An object if its pipeline has `inputs`, and otherwise text."""
        return json.loads(self.input or "{}") if self.has_fields else self.input

    @property
    def source(self) -> str:
        """What it runs, in words."""
        if self.version:
            return f"version {self.version.number}"
        return "a trial of one step" if self.trial_step_id else "the draft"


class Snapshot(models.Model):
    """The draft as a run found it. It is apart from the run, so that lists never load it."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="snapshot")
    revision = models.PositiveBigIntegerField()
    document = OrderedJSONField()
    given = OrderedJSONField(default=dict, help_text="A trial's results of other steps, by id.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"The draft of {self.run.title}"


class StepRun(models.Model):
    """One step of one run. The last of a lane is its current one, and the others keep results."""

    #: Enough to find its lane and to wake it.
    BRIEF = ("run", "number", "step_id", "fork_number", "branch", "status")

    run = models.ForeignKey(Run, models.CASCADE, related_name="steps", db_index=False)
    number = models.PositiveIntegerField()
    step_id = models.CharField(max_length=64)
    name = models.TextField()
    step_type = models.CharField(max_length=16)

    fork_number = models.PositiveIntegerField(null=True, help_text="Of the fork of its branch.")
    branch = models.CharField(  # noqa: DJ001
        max_length=64, null=True, help_text="The id of the first step of its innermost branch."
    )
    due_at = models.DateTimeField(null=True, help_text="As a run's, for a branch's current step.")
    handed_on = models.JSONField(
        null=True, help_text="By the last of a branch or called run: the work, then the feedback."
    )
    child_count = models.PositiveIntegerField(null=True, help_text="The runs that a call makes.")

    input = models.TextField(blank=True, help_text="The work. In format 1, the previous output.")
    round = models.PositiveIntegerField(default=1, help_text="Counts this step's turns in the run.")
    gate_feedback = models.TextField(null=True)  # noqa: DJ001
    ticket_source = models.TextField(null=True)  # noqa: DJ001
    rejected = models.TextField(null=True, help_text="The work that was sent back.")  # noqa: DJ001

    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)
    waiting_for = models.CharField(max_length=16, choices=WaitingFor, blank=True)
    paused_until = models.DateTimeField(null=True, help_text="For a rate limit or a retry.")
    call_failures = models.PositiveIntegerField(
        default=0, help_text="Transient faults in a row of the agent being called."
    )
    answers = models.JSONField(default=list, help_text="Kept so that nobody is asked twice.")
    attempts = models.PositiveIntegerField(default=1, help_text="Above 1 if it was interrupted.")
    polls = models.PositiveIntegerField(default=0)
    reused = models.BooleanField(default=False, help_text="Copied from the run that this repeats.")

    sent = models.TextField(blank=True, help_text="What went out, with secrets hidden.")
    output = models.TextField(blank=True)
    outcome = models.CharField(max_length=64, null=True)  # noqa: DJ001
    data = OrderedJSONField(null=True)
    log = models.TextField(blank=True)
    error = models.TextField(blank=True)
    tokens_used = models.PositiveBigIntegerField(default=0)
    cost = cost_field()
    edge_id = models.CharField("edge taken", max_length=64, null=True)  # noqa: DJ001
    went_back_to = models.CharField(max_length=64, null=True)  # noqa: DJ001
    is_forgotten = models.BooleanField(default=False, help_text="Going back has undone it.")
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["run", "number"], name="unique_run_step")]
        indexes = [
            models.Index(fields=["run"], condition=Q(finished_at=None), name="unfinished_steps"),
            models.Index(fields=["due_at"], condition=Q(due_at__isnull=False), name="due_branches"),
        ]

    def __str__(self) -> str:
        return f"Step '{self.name}'"

    @classmethod
    def of(cls, step: Step, **fields: Any) -> "StepRun":
        return cls(step_id=step.id, name=step.name, step_type=step.step_type.value, **fields)

    def again_as(self, step: Step, **fields: Any) -> "StepRun":
        """A new record of that step, which is handed what this one was."""
        handed = ("input", "gate_feedback", "ticket_source", "rejected")
        return self.of(step, **{name: getattr(self, name) for name in handed}, **fields)

    @property
    def branch_steps(self) -> "models.QuerySet[StepRun]":
        """Those in the branches of this fork, without those in the branches of inner forks."""
        later = StepRun.objects.filter(run=self.run_id, number__gt=self.number)
        return later.filter(fork_number=self.number)

    @property
    def children(self) -> models.QuerySet[Run]:
        """The runs that this call has started."""
        return Run.objects.filter(parent=self.run_id, parent_step_number=self.number)

    @property
    def is_revising(self) -> bool:
        """Whether it holds work that was sent back, and the feedback on that."""
        return self.rejected is not None and self.gate_feedback is not None

    @property
    def seconds(self) -> float | None:
        """How long it took, waits included."""
        if self.started_at and self.finished_at:
            return (self.finished_at - self.started_at).total_seconds()
        return None

    @property
    def cause(self) -> str:
        """The error without the step's name, for where that is shown already."""
        return self.error.removeprefix(f"{self}: ")

    @property
    def passed(self) -> bool | None:
        """None for a step that has no verdict."""
        has_verdict = self.status in (Status.PASSED, Status.FAILED)
        return self.status == Status.PASSED if has_verdict else None
