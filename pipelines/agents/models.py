"""What steps refer to, and secrets. Change these through `pipelines.agents.actions`."""

from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils import timezone

from pipelines.agents.adapters import (
    AGENT_TYPES,
    InvalidConfigError,
    agent_type_choices,
    agent_types,
    check_config,
    person_types,
)
from pipelines.agents.adapters import config as checks
from pipelines.agents.connections import base_url_problem, headers_problem, secret_ids_in
from pipelines.agents.encryption import KeyFileError, decrypt
from pipelines.graph import ID_PATTERN, ReferenceKind

validate_id = RegexValidator(
    rf"\A{ID_PATTERN.pattern}\Z", "Use 1 to 64 letters, digits, hyphens or underscores."
)


class Record(models.Model):
    #: The word for it in messages and permissions.
    kind: ClassVar[str]
    #: The fields that can name secrets.
    secret_fields: ClassVar[tuple[str, ...]] = ()

    id = models.CharField(
        primary_key=True,
        max_length=64,
        validators=[validate_id],
        help_text="Steps and exported files refer to it by this, so it cannot change later.",
    )
    name = models.CharField(max_length=200, blank=True, help_text="Defaults to the id.")

    class Meta:
        abstract = True
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name or self.id

    @property
    def secret_ids(self) -> list[str]:
        """The secrets that it names, which need not exist."""
        return self.secrets_named_in(*(getattr(self, name) for name in self.secret_fields))

    @staticmethod
    def secrets_named_in(*fields: Any) -> list[str]:
        """Takes the values of `secret_fields`, so that checking an edit builds no records."""
        return []


class Secret(Record):
    """A key or password. No attribute has the value, so no page can show it by mistake."""

    kind = "secret"

    ciphertext = models.TextField(editable=False)
    updated_at = models.DateTimeField("value set", default=timezone.now, editable=False)

    @property
    def is_readable(self) -> bool:
        """False after a restore without the encryption key, until the value is entered again."""
        try:
            return decrypt(self.ciphertext) is not None
        except KeyFileError:
            return False


class Referable(Record):
    """A record that a step can name."""

    kind: ClassVar[ReferenceKind]

    class Meta(Record.Meta):
        abstract = True


class Agent(Referable):
    #: Constants for the built-in types, such as `Agent.Type.HUMAN`.
    Type: ClassVar[Any] = models.TextChoices(  # type: ignore[call-overload]
        "Type", [(name.upper(), (name, agent_types()[name].label)) for name in AGENT_TYPES]
    )

    class State(models.TextChoices):
        IDLE = "IDLE"
        STARTING = "STARTING"
        BUSY = "BUSY"
        PAUSED = "PAUSED"
        ERROR = "ERROR"

    kind = ReferenceKind.AGENT
    secret_fields = ("agent_type", "config")

    agent_type = models.CharField("type", max_length=64, choices=agent_type_choices)
    config = models.JSONField(default=dict, blank=True)
    takes_tasks = models.BooleanField(
        default=True, help_text="When off, the agent only serves pipeline steps."
    )

    # Kept by background work. Tasks and repos are a layer above, hence plain ids.
    state = models.CharField(max_length=16, choices=State, default=State.IDLE, editable=False)
    current_task_id = models.CharField(  # noqa: DJ001
        "current task", max_length=64, null=True, unique=True, editable=False
    )
    repo_id = models.CharField("repo", max_length=64, null=True, editable=False)  # noqa: DJ001
    checkout_path = models.TextField(blank=True, editable=False)
    pid = models.PositiveIntegerField(null=True, editable=False)
    last_heartbeat = models.DateTimeField(null=True, editable=False)
    error = models.TextField(blank=True, editable=False, help_text="Why it is in ERROR.")
    paused_until = models.DateTimeField(
        null=True, editable=False, help_text="It has reached a limit, and gets no task till then."
    )
    total_tokens_used = models.PositiveBigIntegerField(default=0, editable=False)
    session_tokens_used = models.PositiveBigIntegerField(default=0, editable=False)

    class Meta(Referable.Meta):
        permissions = [("edit_commands", "Can edit anything that runs a command on the server")]

    def clean(self) -> None:
        if self.config is None:  # an empty box in the admin
            self.config = {}
        if self.agent_type in agent_types():
            try:
                check_config(self.agent_type, self.config)
            except InvalidConfigError as error:
                # Not under "config": the form of someone who may not edit it has no such field.
                raise ValidationError(str(error)) from error

    @property
    def is_person(self) -> bool:
        return self.agent_type in person_types()

    @staticmethod
    def secrets_named_in(*fields: Any) -> list[str]:
        agent_type, config = fields
        adapter = agent_types().get(agent_type)
        return checks.secret_ids(config, adapter.declared_settings()) if adapter else []


class Role(Referable):
    kind = ReferenceKind.ROLE

    assigned_agent = models.ForeignKey(
        Agent, models.PROTECT, null=True, blank=True, related_name="roles"
    )
    instructions = models.TextField(blank=True)


class Council(Referable):
    class Strategy(models.TextChoices):
        BROADCAST = "broadcast", "Broadcast: each member answers alone"
        ROUND_ROBIN = "round_robin", "Round robin: each sees the earlier answers"
        VOTE = "vote", "Vote: a strict majority decides"

    kind = ReferenceKind.COUNCIL

    leader_role = models.ForeignKey(Role, models.PROTECT, related_name="councils_led")
    strategy = models.CharField(max_length=16, choices=Strategy, default=Strategy.BROADCAST)

    @property
    def member_role_ids(self) -> list[str]:
        return [seat.role_id for seat in self.seats.all()]


class CouncilSeat(models.Model):
    council = models.ForeignKey(Council, models.CASCADE, related_name="seats")
    role = models.ForeignKey(Role, models.PROTECT, related_name="seats")
    position = models.PositiveIntegerField()

    class Meta:
        default_permissions = ()
        ordering = ["position"]
        verbose_name = "council"
        constraints = [models.UniqueConstraint(fields=["council", "role"], name="one_seat_a_role")]

    def __str__(self) -> str:
        return str(self.council)


class Lambda(Referable):
    class Interpreter(models.TextChoices):
        AUTO = "auto", "auto (the #! line)"
        BASH = "bash", "bash"
        SH = "sh", "sh"
        PYTHON3 = "python3", "python3"
        NODE = "node", "node"

    kind = ReferenceKind.LAMBDA
    secret_fields = ("secrets",)

    body = models.TextField(help_text="Trusted code: it runs on the server, with no sandbox.")
    interpreter = models.CharField(max_length=16, choices=Interpreter, default=Interpreter.AUTO)
    secrets = models.JSONField(default=dict, blank=True, help_text=checks.SECRETS_SETTING.help)

    def clean(self) -> None:
        if problem := checks.secret_variables(self.secrets):
            raise ValidationError({"secrets": f"This {problem}"})

    @staticmethod
    def secrets_named_in(*fields: Any) -> list[str]:
        (secrets,) = fields
        return list(secrets.values())


class Connection(Referable):
    """Where `http` steps may send requests, and the headers that go with them."""

    kind = ReferenceKind.CONNECTION
    secret_fields = ("headers",)

    base_url = models.TextField("base URL")
    headers = models.JSONField(default=dict, blank=True)

    def clean(self) -> None:
        problems = {
            "base_url": self.base_url and base_url_problem(self.base_url),
            "headers": headers_problem(self.headers),
        }
        if errors := {field: problem for field, problem in problems.items() if problem}:
            raise ValidationError(errors)

    @staticmethod
    def secrets_named_in(*fields: Any) -> list[str]:
        (headers,) = fields
        return secret_ids_in(headers)


MODEL_OF_KIND: dict[ReferenceKind, type[Agent | Role | Council | Lambda | Connection]] = {
    ReferenceKind.AGENT: Agent,
    ReferenceKind.ROLE: Role,
    ReferenceKind.COUNCIL: Council,
    ReferenceKind.LAMBDA: Lambda,
    ReferenceKind.CONNECTION: Connection,
}


def charge_agent(agent_id: str | None, tokens: int) -> None:
    Agent.objects.filter(pk=agent_id).update(
        total_tokens_used=models.F("total_tokens_used") + tokens,
        session_tokens_used=models.F("session_tokens_used") + tokens,
    )
