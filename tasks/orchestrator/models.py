"""What the orchestrator has done for each task. Nothing else writes these."""

from typing import Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from pipelines.runs.models import Question, Run
from pipelines.runs.models.runs import cost_field
from pipelines.text import storable_text
from tasks.models import Project, RepoConfig, Task
from tasks.state_machine import TaskStatus

MAX_QUOTED_OUTPUT_BYTES = 2000


def unfinished_subtasks(parent: Task | OuterRef) -> models.QuerySet[Task]:
    planned = Task.objects.filter(parent_task=parent, is_plan_subtask=True)
    return planned.exclude(status=TaskStatus.COMPLETED)


AWAITS_REVIEWER = Q(
    task__status=TaskStatus.VERIFYING,
    task__verification_type=Task.VerificationType.QA_AGENT,
    is_verified=False,
    reviewer_id="",
)


class AttemptQuerySet(models.QuerySet["Attempt"]):
    def due(self) -> Self:
        """What an attempt awaits is read from the rows, so no wake-up call can be missed."""
        awaits_run = Q(run__isnull=False, run__finished_at=None)
        awaits_person = Q(question__status=Question.Status.OPEN)
        awaits_plan = Q(task__status=TaskStatus.VERIFYING) & Exists(
            unfinished_subtasks(OuterRef("task"))
        )
        timely = self.filter(due_at__lte=timezone.now())
        return timely.exclude(awaits_run).exclude(awaits_person).exclude(awaits_plan)


class Attempt(models.Model):
    """One go at a task, from the scheduler's choice of an agent to the verdict on the work.

    A task that a person assigned has no current attempt, which is why it is left alone.
    """

    task = models.ForeignKey(Task, models.CASCADE, related_name="attempts")
    number = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    project = models.ForeignKey(
        Project, models.SET_NULL, null=True, related_name="+", help_text="Pays for its tokens."
    )
    # Names rather than keys, as in a task's history.
    agent_id = models.CharField(max_length=64)
    reviewer_id = models.CharField(max_length=64, blank=True, help_text="Held for a review now.")

    fence = models.PositiveIntegerField(
        default=0, help_text="Equals the task's fence once work in the present status has begun."
    )
    due_at = models.DateTimeField(null=True, db_index=True, default=timezone.now)
    holds_task_until = models.DateTimeField(
        null=True, db_index=True, help_text="It could not start, so the next must wait."
    )
    call_failures = models.PositiveIntegerField(
        default=0, help_text="Transient faults in a row of the agent being called."
    )
    waiting_for = models.TextField(blank=True, help_text="For the task's page.")
    run = models.ForeignKey(Run, models.SET_NULL, null=True, related_name="+")
    question = models.ForeignKey(Question, models.SET_NULL, null=True, related_name="+")

    folder = models.TextField(blank=True)
    output = models.TextField(blank=True)
    log = models.TextField(blank=True)
    commit = models.CharField(max_length=64, blank=True)
    files_changed = models.JSONField(default=list)
    patch = models.TextField(blank=True)
    builds_on = models.JSONField(default=list, help_text="Ids of unmerged tasks that it holds.")
    is_tested = models.BooleanField(default=False, help_text="For a person's review.")
    is_verified = models.BooleanField(default=False)
    tokens_used = models.PositiveBigIntegerField(default=0)
    cost = cost_field()  # of its own calls; its run keeps that of the steps

    ended_by = models.CharField(max_length=20, blank=True, help_text="The event.")
    note = models.TextField(blank=True, help_text="That event's note.")
    started_at = models.DateTimeField(default=timezone.now)
    charged_at = models.DateTimeField(
        default=timezone.now, db_index=True, help_text="When it began, or last used tokens."
    )
    finished_at = models.DateTimeField(null=True)

    objects = AttemptQuerySet.as_manager()

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(name="attempts_are_numbered", fields=["task", "number"]),
            models.UniqueConstraint(
                name="one_current_attempt", fields=["task"], condition=Q(is_current=True)
            ),
        ]

    def __str__(self) -> str:
        return f"Attempt {self.number} at {self.task_id}"

    def findings(self) -> dict[str, str]:
        """For the context of a person's question: how the tests went, if any ran."""
        texts = [finding.describe() for finding in self.evidence.exclude(passed=None)]
        return {"test_results": "\n\n".join(texts)} if texts else {}

    def store(self, **changes: object) -> None:
        """Writes only these fields, since tokens and output arrive from other threads."""
        Attempt.objects.filter(pk=self.pk).update(**changes)
        for name, value in changes.items():
            setattr(self, name, value)


class Evidence(models.Model):
    """One finding about an attempt's work: a test command's result, or a review."""

    attempt = models.ForeignKey(Attempt, models.CASCADE, related_name="evidence")
    title = models.TextField()
    passed = models.BooleanField(null=True, help_text="Null when nothing was checked.")
    outcome = models.TextField()
    output = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        ordering = ["id"]
        verbose_name_plural = "evidence"

    def __str__(self) -> str:
        return f"{self.title}: {self.outcome}"

    def describe(self) -> str:
        if self.passed:
            return f"Passed: {self.title}"
        output = storable_text(self.output, MAX_QUOTED_OUTPUT_BYTES)
        return f"FAILED: {self.title}\n{self.outcome}\n{output}".rstrip()


class ChangedFile(models.Model):
    """A `FileDiff` of a task's net diff. Only the latest attempt that was committed has them."""

    attempt = models.ForeignKey(Attempt, models.CASCADE, related_name="changed_files")
    path = models.TextField()
    old_path = models.TextField(help_text="The same as `path`, unless it was renamed.")
    status = models.CharField(max_length=8, help_text="added, deleted, renamed or modified.")
    old_mode = models.CharField(max_length=6, blank=True)
    new_mode = models.CharField(max_length=6, blank=True)
    old_size = models.PositiveBigIntegerField(null=True)
    new_size = models.PositiveBigIntegerField(null=True)
    additions = models.PositiveIntegerField()
    deletions = models.PositiveIntegerField()
    header = models.TextField()
    hunks = models.TextField(blank=True)
    omitted = models.CharField(
        max_length=9, blank=True, help_text="Why there are no hunks: binary or too_large."
    )
    had_conflict = models.BooleanField(default=False)
    resolution = models.TextField(
        blank=True, help_text="Hunks from the file with its conflict markers to the file as it is."
    )

    class Meta:
        default_permissions = ()
        ordering = ["id"]

    def __str__(self) -> str:
        return self.path


class AbandonedCheckout(models.Model):
    """The worktree of a deleted task, until its programs have ended and it has been removed."""

    task_id = models.CharField(max_length=64)
    repo = models.ForeignKey(RepoConfig, models.CASCADE, related_name="+")
    branch_name = models.CharField(max_length=200, blank=True)
    run = models.ForeignKey(Run, models.SET_NULL, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"The checkout of {self.task_id}"
