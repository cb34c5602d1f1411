"""Change these through `tasks.hooks.actions`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib.admin.utils import quote
from django.core.exceptions import ValidationError
from django.core.validators import MaxLengthValidator, MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from pipelines.agents.models import Agent, validate_id
from pipelines.background.schedules import Scheduled
from pipelines.graph import InvalidInputError
from pipelines.models import Pipeline
from tasks.hooks import documents
from tasks.hooks.errors import sentence
from tasks.hooks.placeholders import check_placeholders, values_of
from tasks.models import Project, RepoConfig, Task

LARGEST_INTEGER = 2**31 - 1
_SHAPE_CHECKS: dict[str, Callable[[Any, str], object]] = {
    "trigger": partial(documents.check_document, documents.TRIGGERS),
    "context_steps": documents.check_steps,
    "llm_config": documents.check_llm_config,
    "allowed_actions": documents.check_action_types,
    "allowed_pipeline_ids": documents.check_pipeline_ids,
    "actions": documents.check_actions,
}


def manual_trigger() -> documents.Document:
    return {"type": "manual"}


def default_allowed_actions() -> list[str]:
    return ["create_task", "notify"]


class Hook(Scheduled):
    id = models.CharField(
        primary_key=True,
        max_length=64,
        blank=True,
        validators=[validate_id],
        help_text="Made from the name if left empty. It cannot change later.",
    )
    project = models.ForeignKey(Project, models.CASCADE, related_name="hooks")
    name = models.CharField(max_length=200)
    enabled = models.BooleanField(default=True, help_text="When off, only Run now starts it.")
    trigger = models.JSONField(default=manual_trigger, blank=True)
    cooldown_seconds = models.PositiveIntegerField(
        "cooldown",
        default=3600,
        validators=[MaxValueValidator(documents.LONGEST_WAIT_SECONDS)],
        help_text="A trigger that comes sooner than this after the last one that ran is skipped.",
    )
    context_steps = models.JSONField(default=list, blank=True)
    prompt_template = models.TextField(
        blank=True, validators=[MaxLengthValidator(documents.LONGEST_TEXT)]
    )
    llm_config = models.JSONField("model", null=True, blank=True)
    max_tokens_per_run = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(LARGEST_INTEGER)],
        help_text="For the prompt and the answer together. Empty means no limit.",
    )
    allowed_actions = models.JSONField(
        default=default_allowed_actions, blank=True, help_text="What the model may ask for."
    )
    allowed_pipeline_ids = models.JSONField(
        default=list, blank=True, help_text="The pipelines that the model may start."
    )
    actions = models.JSONField(
        default=list, blank=True, help_text="Taken in every run, with or without a model."
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    updated_at = models.DateTimeField(default=timezone.now, editable=False)

    last_fired_at = models.DateTimeField(null=True, editable=False)
    # For the hourly limit on runs started by task events.
    hour_began_at = models.DateTimeField(null=True, editable=False)
    runs_this_hour = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["name", "id"]
        permissions = [("run_hook", "Can run a hook now")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("admin:hooks_hook_change", args=[quote(self.pk)])

    def clean(self) -> None:
        if isinstance(self.trigger, str):  # as `trigger_reason` spells it
            kind, _, event_type = self.trigger.partition(":")
            self.trigger = {"type": kind} | ({"event_type": event_type} if event_type else {})
        if self.llm_config == {}:
            self.llm_config = None
        try:
            for name, check in _SHAPE_CHECKS.items():
                check(getattr(self, name), name)
            self._check_templates()
            if self.enabled:  # one whose agent has changed its type can still be turned off
                self._check_llm()
                self._check_actions()
        except InvalidInputError as error:
            name = error.field.partition(".")[0].partition("[")[0]
            message = error.problem if error.field == name else str(error).removeprefix(name)
            raise ValidationError({name: sentence(message.lstrip("."))}) from None

    @property
    def schedule(self) -> documents.Document | None:
        return self.trigger if self.enabled else None

    @property
    def action_types(self) -> set[str]:
        """Of all that a run may take, by the hook's own list or by its model's choice."""
        chosen = self.allowed_actions if self.llm_config else []
        return {*chosen, *(action["type"] for action in self.actions)}

    def _check_templates(self) -> None:
        names = list(values_of({}, [""] * len(self.context_steps)))
        check_placeholders(self.prompt_template, names, "prompt_template")
        names += ["prompt", "response"] if self.llm_config else ["prompt"]
        for index, action in enumerate(self.actions):
            for key in documents.ACTION_TEXTS:
                check_placeholders(action.get(key, ""), names, f"actions[{index}].{key}")

    def _check_llm(self) -> None:
        if not self.llm_config:
            return
        if not self.prompt_template.strip():
            raise InvalidInputError("a hook with a model needs a prompt", "prompt_template")
        agent_id = self.llm_config.get("agent_id")
        if agent_id and not model_agents().filter(pk=agent_id).exists():
            problem = f"there is no agent '{agent_id}' of the type model or openai"
            raise InvalidInputError(problem, "llm_config.agent_id")
        if "start_pipeline" in self.allowed_actions and not self.allowed_pipeline_ids:
            problem = "name the pipelines that the model may start"
            raise InvalidInputError(problem, "allowed_pipeline_ids")
        for pipeline_id in self.allowed_pipeline_ids:
            _check_pipeline_exists(pipeline_id, "allowed_pipeline_ids")

    def _check_actions(self) -> None:
        repos = RepoConfig.objects.filter(project=self.project_id)
        for index, action in enumerate(self.actions):
            if pipeline_id := action.get("pipeline_id"):
                _check_pipeline_exists(pipeline_id, f"actions[{index}].pipeline_id")
            if (repo_id := action.get("repo_id")) and not repos.filter(pk=repo_id).exists():
                problem = f"the hook's project has no repo '{repo_id}'"
                raise InvalidInputError(problem, f"actions[{index}].repo_id")


def model_agents() -> models.QuerySet[Agent]:
    """The other types are programs, which take no cap on tokens and would act on the prompt."""
    return Agent.objects.filter(agent_type__in=[Agent.Type.MODEL, Agent.Type.OPENAI])


def _check_pipeline_exists(pipeline_id: str, field: str) -> None:
    if not Pipeline.objects.filter(pk=pipeline_id).exists():
        raise InvalidInputError(f"there is no pipeline '{pipeline_id}'", field)


class HookReference(models.Model):
    """A record that a hook names in its JSON, as a key that keeps it from being deleted."""

    hook = models.ForeignKey(Hook, models.CASCADE, related_name="references")
    agent = models.ForeignKey(Agent, models.PROTECT, null=True, related_name="+")
    pipeline = models.ForeignKey(Pipeline, models.PROTECT, null=True, related_name="+")
    # A project takes its hooks and its repos with it.
    repo = models.ForeignKey(RepoConfig, models.RESTRICT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        verbose_name = "hook"

    def __str__(self) -> str:
        return str(self.hook)


class RunStatus(models.TextChoices):
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"
    SKIPPED = "skipped"


class HookRun(models.Model):
    Status = RunStatus
    MANUAL = "manual"

    hook = models.ForeignKey(Hook, models.CASCADE, related_name="runs", db_index=False)
    project = models.ForeignKey(Project, models.CASCADE, related_name="hook_runs", db_index=False)
    trigger_reason = models.CharField("trigger", max_length=64)
    status = models.CharField(max_length=16, choices=RunStatus, default=RunStatus.RUNNING)
    event_data = models.JSONField(default=dict)
    context_results = models.JSONField(default=list, help_text="The text of each context step.")
    prompt_sent = models.TextField(blank=True)
    llm_response = models.TextField(blank=True)
    actions_taken = models.JSONField(default=list)
    skipped_reason = models.TextField(blank=True)
    skip_count = models.PositiveIntegerField(
        default=0, help_text="How many triggers in a row were skipped for this reason."
    )
    error = models.TextField(blank=True, help_text="Why it failed, or what it is waiting for.")
    tokens_used = models.PositiveBigIntegerField("tokens", default=0)
    started_at = models.DateTimeField("started", default=timezone.now)
    completed_at = models.DateTimeField(null=True)

    attempts = models.PositiveIntegerField(default=0)
    resume_at = models.DateTimeField(null=True, help_text="For a rate limit or a retry.")
    call_failures = models.PositiveIntegerField(
        default=0, help_text="Transient faults in a row of the agent being called."
    )
    lineage = models.JSONField(default=list, help_text="The hooks whose tasks led to this run.")

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "delete")
        indexes = [
            models.Index(name="hook_runs_newest_first", fields=["hook", "-id"]),
            models.Index(name="hook_runs_of_a_project", fields=["project", "started_at"]),
        ]
        constraints = [
            models.UniqueConstraint(
                name="hook_runs_one_at_a_time", fields=["hook"], condition=Q(status="running")
            ),
            models.CheckConstraint(
                name="hook_run_status_is_known", condition=Q(status__in=RunStatus.values)
            ),
        ]

    def __str__(self) -> str:
        return f"Run {self.pk} of {self.hook_id}"

    def get_absolute_url(self) -> str:
        return reverse("admin:hooks_hookrun_change", args=[self.pk])


class PendingEvent(models.Model):
    """A task event that a hook has yet to see. It is stored with the change that it tells of."""

    # Unconstrained, so that a hook being deleted can never make a task's transition fail.
    hook = models.ForeignKey(Hook, models.CASCADE, related_name="pending", db_constraint=False)
    data = models.JSONField()
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.data['type']} for {self.hook_id}"


class TaskOrigin(models.Model):
    """Marks a task that a hook made, so that events about it cannot go round in a loop."""

    task = models.OneToOneField(Task, models.CASCADE, primary_key=True, related_name="+")
    lineage = models.JSONField(help_text="Hook ids, ending with the one that made the task.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.task_id}, made by the hook {self.lineage[-1]}"
