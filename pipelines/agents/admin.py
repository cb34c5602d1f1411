from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import JSONField, QuerySet, TextField
from django.http import HttpRequest
from django.utils.html import escape

from pipelines.actors import actor_of
from pipelines.agents.actions import (
    EDIT_COMMANDS,
    delete_record,
    may_delete,
    may_staff_tasks,
    save_record,
    save_secret,
)
from pipelines.agents.adapters import agent_type_choices, agent_types, person_types
from pipelines.agents.forms import (
    AgentForm,
    CodeArea,
    ConnectionForm,
    LambdaForm,
    ObjectField,
    SecretForm,
    SettingsForm,
    setting_fields,
)
from pipelines.agents.models import Agent, Connection, Council, Lambda, Record, Role, Secret
from pipelines.agents.processes.installed import Interpreter, installed_interpreters
from pipelines.agents.usage import uses_of


class RecordAdmin(admin.ModelAdmin[Any]):
    search_fields = ["id", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Record | None = None) -> list[str]:
        return ["id", "used_by", *self.readonly_fields] if obj else []

    def get_fields(self, request: HttpRequest, obj: Record | None = None) -> list[Any]:
        return ["id", *(name for name in super().get_fields(request, obj) if name != "id")]

    @admin.display
    def used_by(self, record: Record) -> str:
        return "\n".join(uses_of(record)) or "nothing"

    def has_delete_permission(self, request: HttpRequest, obj: Record | None = None) -> bool:
        if obj and not may_delete(actor_of(request), obj):
            return False
        return super().has_delete_permission(request, obj)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        deleted, counts, missing_permissions, protected = super().get_deleted_objects(objs, request)
        uses = [use for record in objs for use in uses_of(record)]
        return deleted, counts, missing_permissions, uses or protected

    def save_model(self, request: HttpRequest, obj: Record, form: Any, change: bool) -> None:
        save_record(actor_of(request), obj, form.cleaned_data.get("members"))

    def delete_model(self, request: HttpRequest, obj: Record) -> None:
        delete_record(actor_of(request), obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        for record in queryset:
            self.delete_model(request, record)


@admin.register(Agent)
class AgentAdmin(RecordAdmin):
    form = AgentForm
    list_display = ["id", "name", "agent_type", "state", "current_task_id", "total_tokens_used"]
    list_filter = ["agent_type", "state", "takes_tasks"]
    formfield_overrides = {JSONField: {"form_class": ObjectField}}
    readonly_fields = [
        "state",
        "current_task_id",
        "repo_id",
        "checkout_path",
        "pid",
        "last_heartbeat",
        "paused_until",
        "total_tokens_used",
        "session_tokens_used",
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: Record | None = None) -> list[str]:
        fields = super().get_readonly_fields(request, obj)
        if not may_staff_tasks(actor_of(request)):
            fields.append("takes_tasks")
        if not request.user.has_perm(EDIT_COMMANDS):
            fields += ["agent_type", "config"] if obj else ["config"]
        return fields

    def get_fieldsets(self, request: HttpRequest, obj: Agent | None = None) -> list[Any]:
        fields = ["id", "name", "agent_type"]
        if obj or may_staff_tasks(actor_of(request)):
            fields.append("takes_tasks")
        settings = []
        if self._has_setting_fields(request, obj):
            settings = [_settings_fieldset(agent_type) for agent_type in agent_types()]
        elif (obj and obj.config) or request.user.has_perm(EDIT_COMMANDS):
            fields.append("config")
        status = [("Status", {"fields": self._status_fields(obj)})] if obj else []
        return [(None, {"fields": fields}), *settings, *status]

    def _status_fields(self, agent: Agent) -> list[str]:
        fields = ["used_by", *self.readonly_fields]
        if not agent.paused_until:
            fields.remove("paused_until")  # its help says that a limit was reached
        return fields

    def get_form(
        self, request: HttpRequest, obj: Agent | None = None, change: bool = False, **kwargs: Any
    ) -> Any:
        if self._has_setting_fields(request, obj):
            kwargs["form"] = SettingsForm.for_registered_types()
        return super().get_form(request, obj, change, **kwargs)

    def _has_setting_fields(self, request: HttpRequest, agent: Agent | None) -> bool:
        """Not for someone who may only read the config, nor for a client that posts it as JSON."""
        return (
            request.user.has_perm(EDIT_COMMANDS)
            and (agent is None or self.has_change_permission(request, agent))
            and "config" not in request.POST
        )

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "agent_type" and not request.user.has_perm(EDIT_COMMANDS):
            kwargs["choices"] = [each for each in agent_type_choices() if each[0] in person_types()]
            kwargs["help_text"] = "The other types need the permission to edit commands."
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Record, form: Any, change: bool) -> None:
        if isinstance(obj, Agent) and not change and not may_staff_tasks(actor_of(request)):
            obj.takes_tasks = False
        super().save_model(request, obj, form, change)


def _settings_fieldset(agent_type: str) -> tuple[str, dict[str, Any]]:
    adapter = agent_types()[agent_type]
    return adapter.label, {
        "fields": list(setting_fields(agent_type)),
        "description": escape(adapter.description),
        "classes": ["agent-settings", f"agent-type-{agent_type}"],
    }


@admin.register(Role)
class RoleAdmin(RecordAdmin):
    list_display = ["id", "name", "assigned_agent"]
    list_select_related = ["assigned_agent"]


class CouncilForm(forms.ModelForm[Council]):
    members = forms.CharField(
        required=False, help_text="Role ids in speaking order, separated by commas."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["members"] = ", ".join(self.instance.member_role_ids)

    def clean_members(self) -> list[Role]:
        ids = dict.fromkeys(self.cleaned_data["members"].replace(",", " ").split())
        roles = Role.objects.in_bulk(ids)
        if unknown := [role_id for role_id in ids if role_id not in roles]:
            raise forms.ValidationError(f"There is no role '{unknown[0]}'.")
        return [roles[role_id] for role_id in ids]


@admin.register(Council)
class CouncilAdmin(RecordAdmin):
    form = CouncilForm
    list_display = ["id", "name", "leader_role", "strategy"]

    @admin.display
    def members(self, council: Council) -> str:
        """What someone who may only view sees in place of the form's field."""
        return ", ".join(council.member_role_ids)


class TrustedRecordAdmin(RecordAdmin):
    """For records that only those who may edit commands can add or change."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and request.user.has_perm(EDIT_COMMANDS)

    def has_change_permission(self, request: HttpRequest, obj: Record | None = None) -> bool:
        return super().has_change_permission(request, obj) and request.user.has_perm(EDIT_COMMANDS)


@admin.register(Lambda)
class LambdaAdmin(TrustedRecordAdmin):
    form = LambdaForm
    list_display = ["id", "name", "interpreter"]
    formfield_overrides = {TextField: {"widget": CodeArea}}

    def get_readonly_fields(self, request: HttpRequest, obj: Record | None = None) -> list[str]:
        return ["interpreters", *super().get_readonly_fields(request, obj)]

    def get_fields(self, request: HttpRequest, obj: Record | None = None) -> list[Any]:
        fields = ["id", "name", "body", "interpreter", "interpreters", "secrets"]
        return [*fields, "used_by"] if obj else fields

    @admin.display(description="On this server")
    def interpreters(self, script: Lambda) -> str:
        return "\n".join(map(_describe_interpreter, installed_interpreters()))


def _describe_interpreter(found: Interpreter) -> str:
    version = f", version {found.version}" if found.version else ""
    return f"{found.name} is {found.path or 'not installed'}{version}"


@admin.register(Connection)
class ConnectionAdmin(TrustedRecordAdmin):
    form = ConnectionForm
    list_display = ["id", "name", "base_url"]
    search_fields = ["id", "name", "base_url"]


@admin.register(Secret)
class SecretAdmin(TrustedRecordAdmin):
    form = SecretForm
    list_display = ["id", "name", "updated_at", "status"]
    readonly_fields = ["updated_at", "status"]

    def get_fields(self, request: HttpRequest, obj: Record | None = None) -> list[Any]:
        fields = super().get_fields(request, obj)
        if obj and not self.has_change_permission(request, obj):
            fields.remove("value")
        return fields

    @admin.display
    def status(self, secret: Secret) -> str:
        return "Ready" if secret.is_readable else "Enter it again: its encryption key is not here"

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        save_secret(actor_of(request), obj, form.cleaned_data["value"])
