from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import JSONField, QuerySet, TextField
from django.http import HttpRequest

from pipelines.actors import actor_of
from pipelines.agents.actions import EDIT_COMMANDS, delete_record, runs_commands, save_record
from pipelines.agents.forms import AgentForm, CodeArea, ConfigField
from pipelines.agents.models import Agent, Council, Lambda, Referable, Role
from pipelines.agents.usage import uses_of


class RecordAdmin(admin.ModelAdmin[Any]):
    search_fields = ["id", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Referable | None = None) -> list[str]:
        return ["id", "used_by", *self.readonly_fields] if obj else []

    def get_fields(self, request: HttpRequest, obj: Referable | None = None) -> list[Any]:
        return ["id", *(name for name in super().get_fields(request, obj) if name != "id")]

    @admin.display
    def used_by(self, record: Referable) -> str:
        return "\n".join(uses_of(record)) or "nothing"

    def has_delete_permission(self, request: HttpRequest, obj: Referable | None = None) -> bool:
        if obj and runs_commands(obj) and not request.user.has_perm(EDIT_COMMANDS):
            return False
        return super().has_delete_permission(request, obj)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        deleted, counts, missing_permissions, protected = super().get_deleted_objects(objs, request)
        uses = [use for record in objs for use in uses_of(record)]
        return deleted, counts, missing_permissions, uses or protected

    def save_model(self, request: HttpRequest, obj: Referable, form: Any, change: bool) -> None:
        save_record(actor_of(request), obj, form.cleaned_data.get("members"))

    def delete_model(self, request: HttpRequest, obj: Referable) -> None:
        delete_record(actor_of(request), obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        for record in queryset:
            self.delete_model(request, record)


@admin.register(Agent)
class AgentAdmin(RecordAdmin):
    form = AgentForm
    list_display = ["id", "name", "agent_type", "state", "current_task_id", "total_tokens_used"]
    list_filter = ["agent_type", "state", "takes_tasks"]
    formfield_overrides = {JSONField: {"form_class": ConfigField}}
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

    def get_readonly_fields(self, request: HttpRequest, obj: Referable | None = None) -> list[str]:
        fields = super().get_readonly_fields(request, obj)
        if request.user.has_perm(EDIT_COMMANDS):
            return fields
        return ["agent_type", "config", *fields] if obj else ["config"]

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "agent_type" and not request.user.has_perm(EDIT_COMMANDS):
            kwargs["choices"] = [(Agent.Type.HUMAN.value, Agent.Type.HUMAN.label)]
        return super().formfield_for_choice_field(db_field, request, **kwargs)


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


@admin.register(Lambda)
class LambdaAdmin(RecordAdmin):
    list_display = ["id", "name", "interpreter"]
    formfield_overrides = {TextField: {"widget": CodeArea}}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and request.user.has_perm(EDIT_COMMANDS)

    def has_change_permission(self, request: HttpRequest, obj: Lambda | None = None) -> bool:
        return super().has_change_permission(request, obj) and request.user.has_perm(EDIT_COMMANDS)
