from typing import Any, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Exists, F, OuterRef, Q, Value
from django.db.models.functions import Concat
from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator

from pipelines.agents.adapters import person_types
from pipelines.agents.models import Agent, validate_id
from pipelines.models import Pipeline
from pipelines.runs.models import TASK_OWNER_PREFIX, Question
from tasks.models.merges import FAILED, NOT_MERGED, Merge
from tasks.models.projects import Project, RepoConfig
from tasks.models.validators import (
    validate_branch,
    validate_list,
    validate_servers,
    validate_texts,
)
from tasks.state_machine import TaskStatus
from tasks.vocabulary import STATUSES

STATUS_CHOICES = [(status.value, words.label) for status, words in STATUSES.items()]

# A task that waits for a reply keeps its agent, as the reply takes it straight back to work.
HOLDING_AN_AGENT = (TaskStatus.ASSIGNED, TaskStatus.IN_PROGRESS, TaskStatus.WAITING_INPUT)


class VerificationType(models.TextChoices):
    AUTO_TEST = "AUTO_TEST", "Test commands"
    QA_AGENT = "QA_AGENT", "A second agent"
    HUMAN = "HUMAN", "A person"


class TaskQuerySet(models.QuerySet["Task"]):
    def with_dependencies_met(self) -> Self:
        unmet = Dependency.objects.filter(task=OuterRef("pk")).exclude(
            depends_on__status=TaskStatus.COMPLETED
        )
        return self.filter(~Exists(unmet))

    def not_awaiting_merges(self) -> Self:
        """Without those that build on work that is being merged, or mended for its merge."""
        under_way = Merge.objects.holding_up_dependants().values("task")
        return self.exclude(
            pk__in=Dependency.objects.filter(depends_on__in=under_way).values("task")
        )

    def not_merged(self) -> Self:
        return self.filter(merge__state__in=NOT_MERGED, merge__fence=F("fence"))

    def needing_a_person(self) -> Self:
        stuck = (TaskStatus.WAITING_INPUT, TaskStatus.AWAITING_APPROVAL, TaskStatus.BLOCKED)
        by_a_person = (
            Q(verification_type=VerificationType.HUMAN)
            | Q(requires_approval=True)
            | Q(driven_by_hand=True)
        )
        people = Agent.objects.filter(agent_type__in=person_types())
        owner = Concat(Value(TASK_OWNER_PREFIX), OuterRef("pk"))
        questions = Question.objects.filter(status=Question.Status.OPEN)
        unfinished = Task.objects.filter(
            Q(status__in=stuck)
            | Q(by_a_person, status=TaskStatus.VERIFYING)
            | Q(driven_by_hand=True, assigned_agent__in=people)
            | Exists(questions.filter(Q(owner=owner) | Q(run__owner=owner))),
            # Stated apart, so that an index rules out the many tasks that are queued or done.
            status__in=[*stuck, *HOLDING_AN_AGENT, TaskStatus.VERIFYING],
        )
        # With a join here, or OR below, the database would read every completed task.
        is_completed = Task.objects.filter(pk=OuterRef("task"), status=TaskStatus.COMPLETED)
        failed = Merge.objects.filter(Exists(is_completed), state__in=FAILED)
        return self.filter(pk__in=unfinished.values("pk").union(failed.values("task"), all=True))


class Task(models.Model):
    VerificationType = VerificationType
    #: These make the server run commands, so they need `agents.edit_commands`.
    COMMAND_FIELDS = ("test_commands", "mcp_servers", "tools")
    LIST_FIELDS = ("acceptance_criteria", "attached_context", *COMMAND_FIELDS)
    #: Each of these can be very long, so a page of many tasks defers them.
    LONG_FIELDS = ("description", "acceptance_criteria", "attached_context", "plan_source")

    id = models.CharField(
        primary_key=True,
        max_length=64,
        blank=True,
        validators=[validate_id],
        help_text="Leave it empty for a name such as brave-otter. It cannot change later.",
    )
    project = models.ForeignKey(Project, models.PROTECT, related_name="tasks")
    title = models.CharField(max_length=500)
    description = models.TextField(blank=True)
    priority = models.IntegerField(default=100, help_text="Lower goes first.")
    verification_type = models.CharField(
        "verification", max_length=16, choices=VerificationType, default=VerificationType.AUTO_TEST
    )
    requires_approval = models.BooleanField(
        default=False, help_text="It completes only when a person has its work merged."
    )
    max_retries = models.PositiveIntegerField(default=3)
    depends_on: "models.ManyToManyField[Task, Dependency]" = models.ManyToManyField(
        "self",
        through="Dependency",
        through_fields=("task", "depends_on"),
        symmetrical=False,
        related_name="dependents",
        blank=True,
    )
    pipeline = models.ForeignKey(
        Pipeline,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="tasks",
        help_text="Its latest version does the work. Without one, the agent does.",
    )
    # A name rather than a key: deleting the agent must not hand the task to any other.
    requested_agent_id = models.CharField(
        "agent", max_length=64, blank=True, help_text="Only this one takes it. Empty means any."
    )
    repo = models.ForeignKey(
        RepoConfig, models.PROTECT, null=True, blank=True, related_name="tasks"
    )
    branch_name = models.CharField(max_length=200, blank=True, validators=[validate_branch])
    parent_task = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="subtasks"
    )
    plan_source = models.TextField(blank=True)
    is_plan_subtask = models.BooleanField(default=False)

    # What the agent's TaskContext is built from.
    acceptance_criteria = models.JSONField(default=list, blank=True, validators=[validate_texts])
    attached_context = models.JSONField(default=list, blank=True, validators=[validate_list])
    test_commands = models.JSONField(default=list, blank=True, validators=[validate_texts])
    mcp_servers = models.JSONField(
        "MCP servers", default=list, blank=True, validators=[validate_servers]
    )
    tools = models.JSONField(default=list, blank=True, validators=[validate_texts])

    # Written by `fire` alone.
    status = models.CharField(
        max_length=20, choices=STATUS_CHOICES, default=TaskStatus.DEFINED.value, editable=False
    )
    status_changed_at = models.DateTimeField(default=timezone.now, editable=False)
    fence = models.PositiveIntegerField(
        default=0,
        editable=False,
        help_text="Goes up with each transition, so work or a page from before one can be refused.",
    )
    assigned_agent = models.OneToOneField(
        Agent, models.PROTECT, null=True, editable=False, related_name="task"
    )
    driven_by_hand = models.BooleanField(
        default=False,
        editable=False,
        help_text="A person assigned this attempt, rather than the scheduler.",
    )
    retry_count = models.PositiveIntegerField(default=0, editable=False)
    resume_after = models.DateTimeField(null=True, editable=False)
    pr_url = models.CharField("pull request", max_length=2000, blank=True, editable=False)
    question = models.TextField(blank=True, editable=False)
    reply = models.TextField(blank=True, editable=False)
    last_failure = models.TextField(blank=True, editable=False)

    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = TaskQuerySet.as_manager()

    class Meta:
        permissions = [("transition_task", "Can move tasks through their lifecycle")]
        indexes = [
            models.Index(name="task_queue", fields=["status", "project", "priority", "created_at"]),
            models.Index(
                name="task_queue_of_agent",
                fields=["status", "project", "requested_agent_id", "priority", "created_at"],
            ),
            models.Index(name="task_by_age", fields=["created_at", "id"]),
            models.Index(name="task_by_status_and_age", fields=["status", "created_at", "id"]),
            models.Index(name="task_board", fields=["status", "status_changed_at"]),
            models.Index(
                name="task_board_of_project", fields=["project", "status", "status_changed_at"]
            ),
            models.Index(name="task_by_last_change", fields=["status_changed_at"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="task_status_is_known", condition=Q(status__in=[s.value for s in TaskStatus])
            ),
            models.CheckConstraint(
                name="task_verification_is_known",
                condition=Q(verification_type__in=VerificationType.values),
            ),
            models.CheckConstraint(
                name="task_has_an_agent_only_while_it_needs_one",
                condition=Q(status__in=[s.value for s in HOLDING_AN_AGENT])
                ^ Q(assigned_agent__isnull=True),
            ),
            models.CheckConstraint(
                name="task_has_a_resume_time_only_while_paused",
                condition=Q(status=TaskStatus.PAUSED.value) ^ Q(resume_after__isnull=True),
            ),
            models.CheckConstraint(
                name="task_retries_within_the_maximum",
                condition=Q(retry_count__lte=F("max_retries")),
            ),
            models.CheckConstraint(
                name="task_awaits_approval_of_a_pull_request",
                # Work that Gateline merges itself has a branch in place of an address.
                condition=~Q(status=TaskStatus.AWAITING_APPROVAL.value, pr_url="", branch_name=""),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.id}: {Truncator(self.title).chars(60)}"

    def save(self, **kwargs: Any) -> None:
        """A plain save writes only the editable fields, so a stale copy cannot undo an event."""
        if not self._state.adding and kwargs.get("update_fields") is None:
            fields = self._meta.concrete_fields
            kwargs["update_fields"] = [f.name for f in fields if f.editable and not f.primary_key]
        super().save(**kwargs)

    def get_absolute_url(self) -> str:
        # The admin reads an underscore as the start of an escape.
        return reverse("admin:tasks_task_change", args=[self.pk.replace("_", "_5F")])

    def clean(self) -> None:
        problems = {}
        for name in self.LIST_FIELDS:
            # Django runs no validator on an empty value, whatever its type.
            if getattr(self, name) in (None, "", {}):
                setattr(self, name, [])
        if self.id == "import":
            problems["id"] = "The API uses this word for importing. Choose another id."
        if isinstance(self.max_retries, int) and 0 <= self.max_retries < self.retry_count:
            problems["max_retries"] = f"Cannot be below the {self.retry_count} already used."
        if self.repo and self.project_id and self.repo.project_id != self.project_id:
            problems["repo"] = f"The repo '{self.repo_id}' belongs to another project."
        if problems:
            raise ValidationError(problems)

    @property
    def state(self) -> TaskStatus:
        return TaskStatus(self.status)

    @property
    def owner(self) -> str:
        """What its pipeline runs and its questions belong to."""
        return f"{TASK_OWNER_PREFIX}{self.pk}"

    @property
    def current_merge(self) -> Merge | None:
        """That of the work as it stands. Costs no query once `merge` is selected with the task."""
        merge: Merge | None = getattr(self, "merge", None)
        return merge if merge and merge.is_current else None

    @property
    def awaits_merge_approval(self) -> bool:
        """Whether "Approve and merge" takes the place of a pull request."""
        may = self.status == TaskStatus.VERIFYING and self.requires_approval
        return may and self.current_merge is not None

    @property
    def lands_with_parent(self) -> bool:
        """The subtask of a plan is verified and merged as a part of the whole."""
        parent = self.parent_task if self.is_plan_subtask else None
        if parent is None or parent.repo_id != self.repo_id:
            return False
        is_unfinished = parent.status != TaskStatus.COMPLETED
        return is_unfinished or Task.objects.not_merged().filter(pk=parent.pk).exists()

    @property
    def mcp_server_names(self) -> list[str]:
        """All that is shown without `agents.edit_commands`: the settings may hold secrets."""
        return [entry if isinstance(entry, str) else entry["name"] for entry in self.mcp_servers]


class Dependency(models.Model):
    task = models.ForeignKey(Task, models.CASCADE, related_name="dependency_links")
    depends_on = models.ForeignKey(Task, models.CASCADE, related_name="dependent_links")

    class Meta:
        default_permissions = ()
        verbose_name_plural = "dependencies"
        constraints = [
            models.UniqueConstraint(name="dependency_stated_once", fields=["task", "depends_on"]),
            models.CheckConstraint(
                name="dependency_on_another_task", condition=~Q(task=F("depends_on"))
            ),
        ]

    def __str__(self) -> str:
        return f"{self.task_id} waits for {self.depends_on_id}"
