from copy import copy
from typing import Any

from django import forms
from django.conf import settings

from pipelines.agents.secret_fields import SecretField
from pipelines.models import Pipeline
from tasks.hooks import context, documents
from tasks.hooks.admin.fields import LinesField, RowForm, RowsField, SecondsField
from tasks.hooks.documents import Document, Shape
from tasks.hooks.firing import reschedule
from tasks.hooks.models import Hook, model_agents
from tasks.models import Project, RepoConfig, Task
from tasks.models.tasks import STATUS_CHOICES

ACTION_CHOICES = [
    ("create_task", "Create a task"),
    ("start_pipeline", "Start a pipeline"),
    ("notify", "Notify"),
]
_NONE = ("", "None")
_DECIDE_WHEN = ("project", "enabled", "trigger", "cooldown_seconds")
_DECIDE_SPENDING = ("llm_config", "allowed_actions", "actions")

Choices = list[tuple[str, str]]


def describe_event(event_type: str) -> str:
    status = event_type.removeprefix("task_").replace("_", " ")
    return "A task fails" if status == "failed" else f"A task is {status}"


def _pipelines() -> Choices:
    rows = Pipeline.objects.order_by("name").values_list("pk", "name")
    return [(str(pipeline_id), name) for pipeline_id, name in rows]


def _repos() -> Choices:
    return [_NONE, *((repo.pk, f"{repo} ({repo.project_id})") for repo in RepoConfig.objects.all())]


class TriggerRow(RowForm):
    shapes = documents.TRIGGERS

    type = forms.ChoiceField(
        label="Runs",
        choices=[
            ("manual", "Only with Run now"),
            ("periodic", "At an interval"),
            ("cron", "On a cron schedule"),
            ("event", "On a task event"),
        ],
    )
    interval_seconds = SecondsField(label="Interval", help_text="Such as 30m, 2h or 1d.")
    cron = forms.CharField(
        label="Schedule",
        help_text="Minute, hour, day, month and weekday: 0 9 * * 1-5 is 09:00 on weekdays. "
        f"Times are in {settings.TIME_ZONE}.",
    )
    event_type = forms.ChoiceField(
        label="Event",
        choices=[(kind, describe_event(kind)) for kind in documents.EVENT_TYPES],
        initial="task_completed",
    )


class StepRow(RowForm):
    shapes = documents.STEPS
    guarded_types = ("command", "file")

    type = forms.ChoiceField(
        label="Step",
        choices=[
            ("task_query", "List the project's tasks"),
            ("command", "Run a command"),
            ("file", "Read a file"),
        ],
    )
    statuses = forms.MultipleChoiceField(
        choices=STATUS_CHOICES,
        widget=forms.CheckboxSelectMultiple,
        help_text="With none ticked, tasks in any status are listed.",
    )
    changed_within_seconds = SecondsField(
        label="Status changed within", help_text="Such as 1d. Empty means at any time."
    )
    limit = forms.IntegerField(
        label="At most", help_text=f"{context.DEFAULT_TASKS_LISTED} tasks if left empty."
    )
    command = LinesField(
        help_text="A shell script, run as written. It has no placeholders: the event is in the "
        "JSON file that $GATELINE_CONTEXT_FILE names."
    )
    cwd = forms.CharField(label="Folder", help_text="An absolute path. Empty means a new folder.")
    timeout_seconds = SecondsField(
        label="Timeout", help_text=f"{context.DEFAULT_TIMEOUT_SECONDS}s if left empty."
    )
    path = forms.CharField(help_text="An absolute path on the server.")
    encoding = forms.CharField(help_text="Only for a legacy code page, such as cp1251.")
    allow_failure = forms.BooleanField(label="Go on if the command exits with an error")
    skip_if_empty = forms.BooleanField(label="Skip the run if this finds nothing")


class ModelRow(RowForm):
    # Only the keys matter here: `check` is the adapter's.
    shapes = {
        "none": Shape({}),
        "agent": Shape(dict.fromkeys(["agent_id"], documents.check_llm_config)),
        "endpoint": Shape(dict.fromkeys(documents.ENDPOINT_KEYS, documents.check_llm_config)),
    }
    guarded_types = ("endpoint",)

    type = forms.ChoiceField(
        label="Send the prompt to",
        choices=[("none", "No model"), ("agent", "An agent"), ("endpoint", "An endpoint")],
    )
    agent_id = forms.ChoiceField(
        label="Agent",
        choices=lambda: [_NONE, *model_agents().values_list("pk", "name")],
        help_text="Models and OpenAI-compatible endpoints are offered.",
    )
    base_url = forms.CharField(
        label="Base URL", help_text="OpenAI-compatible, such as http://localhost:11434/v1."
    )
    model = forms.CharField(label="Model name")
    api_key_secret = SecretField(label="Key")
    api_key_env = forms.CharField(
        label="Key variable", help_text="The name of the server's variable, never the key itself."
    )
    max_tokens = forms.IntegerField(label="Longest answer", help_text="In tokens. Optional.")
    temperature = forms.FloatField(help_text="From 0 to 2. Optional.")

    @classmethod
    def initial_from(cls, document: Any) -> Document:
        if not document:
            return {"type": "none"}
        return {"type": "agent" if "agent_id" in document else "endpoint", **document}

    def document(self) -> Any:
        config = super().document()
        return None if config.pop("type") == "none" else config

    def check(self) -> None:
        if self.cleaned_data["type"] == "agent" and not self.cleaned_data["agent_id"]:
            self.add_error("agent_id", "Choose an agent.")
        else:
            documents.check_llm_config(self.document())


class ActionRow(RowForm):
    shapes = documents.ACTIONS

    type = forms.ChoiceField(label="Action", choices=ACTION_CHOICES)
    title = forms.CharField()
    description = LinesField()
    priority = forms.IntegerField(help_text="Lower goes first. 100 if left empty.")
    verification_type = forms.ChoiceField(
        label="Verified by", choices=[("", "The default"), *Task.VerificationType.choices]
    )
    repo_id = forms.ChoiceField(label="Repo", choices=_repos)
    pipeline_id = forms.ChoiceField(label="Pipeline", choices=lambda: [_NONE, *_pipelines()])
    input = LinesField()
    text = LinesField(help_text="Goes to the project's Discord channel, and stays on the run.")


class HookForm(forms.ModelForm[Hook]):
    may_edit_commands = False

    shown_version = forms.CharField(required=False, widget=forms.HiddenInput)
    trigger = RowsField(TriggerRow)
    cooldown_seconds = SecondsField(
        label="Cooldown",
        help_text="A trigger that comes sooner than this after the last one that ran is skipped. "
        "Such as 10m, 1h, or 0 for none.",
        validators=Hook._meta.get_field("cooldown_seconds").validators,
    )
    context_steps = RowsField(StepRow, label="Steps", noun="step", most=documents.MOST_STEPS)
    prompt_template = LinesField(
        label="Prompt",
        rows=6,
        required=False,
        help_text="{{step_0}} is the first step's text and {{event}} the whole event. A task event "
        "also has {{event.task_id}}, {{event.title}}, {{event.note}} and {{event.last_failure}}.",
    )
    llm_config = RowsField(ModelRow, label="Model")
    allowed_actions = forms.MultipleChoiceField(
        label="The model may",
        choices=ACTION_CHOICES,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    allowed_pipeline_ids = forms.MultipleChoiceField(
        label="Pipelines it may start",
        choices=_pipelines,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    actions = RowsField(ActionRow, noun="action", most=documents.MOST_ACTIONS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Fields that are declared here do not take the model's defaults by themselves.
        self.initial = {**forms.model_to_dict(self.instance), **self.initial}
        self.initial["shown_version"] = self.instance.updated_at.isoformat()
        guarded = {
            "context_steps": documents.steps_on_the_server(self.instance.context_steps),
            "llm_config": documents.own_endpoint(self.instance.llm_config),
        }
        for name in guarded.keys() & self.fields.keys():
            self.fields[name].widget.may_edit_commands = self.may_edit_commands
            self.fields[name].disabled = bool(guarded[name]) and not self.may_edit_commands

    def clean(self) -> None:
        """A hook's fields refer to each other, so two people's edits cannot be merged."""
        super().clean()
        current = self.initial["shown_version"]
        if self.cleaned_data.pop("shown_version", "") not in ("", current):
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["shown_version"] = current
            raise forms.ValidationError(
                "Someone changed this hook after you opened it, so nothing was saved. "
                "Open it again to see their change, or save once more to replace it."
            )

    def as_if_saved(self) -> Hook:
        """For a forecast of a form that is still being filled in. Raises ValidationError."""
        before, hook = copy(self.instance), copy(self.instance)
        errors = self.errors
        for name in self.fields.keys() & {*_DECIDE_WHEN, *_DECIDE_SPENDING}:
            if name in self.cleaned_data:
                setattr(hook, name, self.cleaned_data[name])
        if "trigger" in errors:
            raise forms.ValidationError(self._trigger_problem())
        if "cooldown_seconds" in errors:
            raise forms.ValidationError(f"Cooldown: {errors['cooldown_seconds'][0]}")
        if "project" in errors:
            hook.project = Project()
        reschedule(hook, before)
        return hook

    def _trigger_problem(self) -> str:
        for row in self["trigger"].data:
            for name, messages in row.errors.items():
                return f"{row[name].label}: {messages[0]}"
        return str(self.errors["trigger"][0])

    def _post_clean(self) -> None:
        # The hook's checks span its fields: with one left out, they would blame the others.
        if self.errors:
            return
        super()._post_clean()  # type: ignore[misc]
        for name, messages in self.errors.items():
            if isinstance(field := self.fields.get(name), RowsField):
                messages[:] = [field.reword(str(message)) for message in messages]
