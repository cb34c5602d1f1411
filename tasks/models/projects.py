from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q

from pipelines.agents.models import Agent, validate_id
from tasks.models.validators import validate_branch, validate_texts, validate_weight
from tasks.repositories import RepositoryError, check_path, check_remote_url


class ProjectStatus(models.TextChoices):
    ACTIVE = "ACTIVE"
    PAUSED = "PAUSED"
    ARCHIVED = "ARCHIVED"


class SourceType(models.TextChoices):
    CLONE = "CLONE", "Clone from a URL"
    LINK = "LINK", "Link to a folder on the server"
    INIT = "INIT", "Start a new repository"


class OnConflict(models.TextChoices):
    BLOCK = "block", "Stop for an operator"
    AGENT = "agent", "The task's agent resolves it"


class Project(models.Model):
    Status = ProjectStatus

    id = models.CharField(
        primary_key=True,
        max_length=64,
        blank=True,
        validators=[validate_id],
        help_text="Made from the name if left empty. It cannot change later.",
    )
    name = models.CharField(max_length=200)
    status = models.CharField(
        max_length=16,
        choices=ProjectStatus,
        default=ProjectStatus.ACTIVE,
        help_text="The scheduler starts work only in an active project.",
    )
    credit_weight = models.FloatField(
        default=1.0,
        validators=[validate_weight],
        help_text="Its share of tokens: a project of weight 3 gets three times one of weight 1.",
    )
    max_concurrent_agents = models.PositiveIntegerField(default=2)
    # Names rather than keys: deleting the only agent listed must not open the project to all.
    agent_ids = models.JSONField(
        "agents",
        default=list,
        blank=True,
        validators=[validate_texts],
        help_text="Only these do and review its tasks. Empty means any.",
    )
    budget_limit = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="In tokens. Empty means no limit."
    )
    total_tokens_used = models.PositiveBigIntegerField(default=0, editable=False)
    discord_channel_id = models.CharField(  # noqa: DJ001
        "Discord channel id",
        max_length=32,
        null=True,
        blank=True,
        validators=[RegexValidator(r"\A[0-9]+\Z", "A channel's id is all digits.")],
    )

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.CheckConstraint(
                name="project_status_is_known", condition=Q(status__in=ProjectStatus.values)
            ),
            models.CheckConstraint(name="project_has_a_share", condition=Q(credit_weight__gt=0)),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_over_budget(self) -> bool:
        return self.budget_limit is not None and self.total_tokens_used >= self.budget_limit

    def admits(self, agent_id: str) -> bool:
        return not self.agent_ids or agent_id in self.agent_ids

    def agents(self) -> models.QuerySet[Agent]:
        """Those that it admits."""
        agents = Agent.objects.all()
        return agents.filter(pk__in=self.agent_ids) if self.agent_ids else agents


class RepoConfig(models.Model):
    SourceType = SourceType
    OnConflict = OnConflict
    #: These point git at the server's files and network, so they need `agents.edit_commands`.
    COMMAND_FIELDS = ("source_type", "url", "source_path", "checkout_base_path")

    id = models.CharField(
        primary_key=True,
        max_length=64,
        blank=True,
        validators=[validate_id],
        help_text="Made from the project's id if left empty. It cannot change later.",
    )
    project = models.ForeignKey(Project, models.CASCADE, related_name="repos")
    source_type = models.CharField("source", max_length=8, choices=SourceType)
    url = models.CharField("URL", max_length=2000, blank=True, help_text="What to clone.")
    source_path = models.CharField(max_length=2000, blank=True, help_text="The folder to link to.")
    default_branch = models.CharField(max_length=200, default="main", validators=[validate_branch])
    checkout_base_path = models.CharField(
        max_length=2000,
        blank=True,
        help_text="Where tasks are checked out. Empty means inside Gateline's data folder.",
    )
    merge_when_done = models.BooleanField(
        default=False, help_text="Merge each task into the default branch once it is verified."
    )
    on_conflict = models.CharField(max_length=8, choices=OnConflict, default=OnConflict.BLOCK)

    class Meta:
        ordering = ["id"]
        verbose_name = "repo"
        constraints = [
            models.CheckConstraint(
                name="repo_has_its_source",
                condition=Q(source_type=SourceType.INIT)
                | (Q(source_type=SourceType.CLONE) & ~Q(url=""))
                | (Q(source_type=SourceType.LINK) & ~Q(source_path="")),
            )
        ]

    def __str__(self) -> str:
        return self.id

    @property
    def place(self) -> str:
        """Where it comes from. Empty for one that Gateline started."""
        places: dict[str, str] = {SourceType.CLONE: self.url, SourceType.LINK: self.source_path}
        return places.get(self.source_type, "")

    def clean(self) -> None:
        if self.source_type == SourceType.CLONE and not self.url:
            raise ValidationError({"url": "A cloned repo needs a URL."})
        if self.source_type == SourceType.LINK and not self.source_path:
            raise ValidationError({"source_path": "A linked repo needs the path of its folder."})
        for name in ("url", "source_path", "checkout_base_path"):
            self._check_place(name)
        if not self._state.adding and self.tasks.exclude(project=self.project_id).exists():
            raise ValidationError("Tasks use this repo, so it cannot move to another project.")

    def _check_place(self, name: str) -> None:
        if not (place := getattr(self, name)):
            return
        try:
            if name == "url":
                check_remote_url(place)
            else:
                check_path(name, place)
        except RepositoryError as error:
            raise ValidationError({name: str(error)}) from None
