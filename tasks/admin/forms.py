"""The forms that edit records."""

import hashlib
import json
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelectMultiple
from django.db.models import Model

from pipelines.forms import StorableJSONField
from tasks.actions.commands import fields_steering_commands
from tasks.actions.dependencies import check_dependencies
from tasks.actions.editing import check_may_move, check_parent
from tasks.actions.locks import lock_graph, lock_task
from tasks.admin.choices import agent_choices, likeliest_project, only_one_of
from tasks.dependencies import CyclicDependencyError
from tasks.models import RepoConfig, Task
from tasks.models.eligibility import check_requested_agent

Record = TypeVar("Record", bound=Model)

_LOCKED = "This task has commands, so changing this needs the permission to edit commands."


class EditsOnlyForm(forms.ModelForm[Record]):
    """Remembers what its page showed, so that saving it leaves alone what others changed since."""

    shown = StorableJSONField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.adapt_fields()
        self.initial["shown"] = {
            name: _fingerprint(field.prepare_value(self.get_initial_for_field(field, name)))
            for name, field in self.fields.items()
            if name != "shown"
        }

    def adapt_fields(self) -> None:
        """For a subclass whose fields depend on the record, before their values are noted."""

    def edits(self) -> dict[str, Any]:
        """The values that the person changed."""
        return {
            name: getattr(self.instance, name)
            for name in self.initial["shown"]
            if name != "depends_on" and _fingerprint(self[name].value()) != self.as_shown(name)
        }

    def as_shown(self, name: str) -> Any:
        shown, stored = self.cleaned_data.get("shown"), self.initial["shown"][name]
        value = shown.get(name) if isinstance(shown, dict) else None
        return value if isinstance(value, type(stored)) else stored


def _fingerprint(value: Any) -> str | list[str]:
    if isinstance(value, list):
        return sorted(map(str, value))
    text = "" if value is None else str(value).replace("\r\n", "\n").strip()
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class LinesField(forms.CharField):
    """A list of texts, one a line."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": 3, "class": "lines"})
        super().__init__(required=False, widget=widget, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return [line.strip() for line in super().clean(value).split("\n") if line.strip()]


class TaskForm(EditsOnlyForm[Task]):
    may_edit_commands = False

    depends_on = forms.ModelMultipleChoiceField(
        Task.objects.all(),
        required=False,
        widget=AutocompleteSelectMultiple(Task._meta.get_field("depends_on"), admin.site),
        help_text="It stays Defined until all of these are completed.",
    )

    class Media:
        js = ["js/tasks/pickers.js", forms.Script("js/tasks/task-form.js", type="module")]

    def adapt_fields(self) -> None:
        if self.instance._state.adding and not self.is_bound:
            self._preselect()
        if "repo" in self.fields:
            select = self.fields["repo"].widget.widget  # within the admin's wrapper
            owners = RepoConfig.objects.values_list("pk", "project")
            select.attrs["data-projects"] = json.dumps(list(owners))
        if "requested_agent_id" in self.fields:
            stored = self.instance.requested_agent_id
            self.fields["requested_agent_id"] = forms.ChoiceField(
                label="Agent",
                choices=[("", "Any agent"), *agent_choices([stored] if stored else [])],
                required=False,
                help_text="Choose one to have the task wait until that agent is free.",
            )
        locked = [] if self.may_edit_commands else fields_steering_commands(self.instance)
        for name in self.fields.keys() & locked:
            self.fields[name].disabled, self.fields[name].help_text = True, _LOCKED

    def _preselect(self) -> None:
        """What the address asks for comes first."""
        if not self.initial.get("project") and (project := likeliest_project()):
            self.initial["project"] = project.pk
        repos = RepoConfig.objects.filter(project=self.initial.get("project"))
        if not self.initial.get("repo") and (repo := only_one_of(repos)):
            self.initial["repo"] = repo.pk

    def clean(self) -> dict[str, Any]:
        """The admin's transaction holds these locks, so what is checked here is true when saved."""
        super().clean()
        lock_graph()
        if self.instance._state.adding:
            self._check_agent(self.cleaned_data)
            return self.cleaned_data
        self._refuse_edits_to_locked_fields()
        stored = lock_task(self.instance.pk)
        self.instance.retry_count = stored.retry_count
        if edited := self.edits().keys() & {"project", "requested_agent_id"}:
            kept = {"project": stored.project, "requested_agent_id": stored.requested_agent_id}
            self._check_agent(kept | {name: self.cleaned_data.get(name) for name in edited})
        if self.edits().keys() & {"repo", "branch_name"}:
            check_may_move(stored)
        try:
            check_dependencies(self.instance.pk, self.dependency_edits()["add"])
            check_parent(self.instance.pk, self.cleaned_data.get("parent_task"))
        except CyclicDependencyError as error:
            self.add_error("depends_on", error.explain())
        return self.cleaned_data

    def _check_agent(self, values: dict[str, Any]) -> None:
        if project := values.get("project"):
            check_requested_agent(project, values.get("requested_agent_id", ""))

    def _refuse_edits_to_locked_fields(self) -> None:
        """A page opened before the task had commands sends them, and Django would drop them."""
        for entry in self:
            is_sent = entry.field.disabled and entry.name in self.data
            if is_sent and _fingerprint(entry.data) != self.as_shown(entry.name):
                self.add_error(entry.name, "Your change to this was refused.")

    def dependency_edits(self) -> dict[str, list[str]]:
        if "depends_on" not in self.cleaned_data:
            return {"add": [], "remove": []}
        chosen = {task.pk for task in self.cleaned_data["depends_on"]}
        shown = set(map(str, self.as_shown("depends_on")))
        return {"add": sorted(chosen - shown), "remove": sorted(shown - chosen)}
