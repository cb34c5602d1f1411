from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import quote
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html

from pipelines.actors import actor_of
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.moved import keep_moved_names
from tasks.actions import projects
from tasks.actions.commands import holds_commands
from tasks.admin.choices import agent_choices
from tasks.admin.forms import EditsOnlyForm
from tasks.diagrams.dependencies import picture_of
from tasks.models import Project
from tasks.templatetags.task_pages import toned_badge

_TONES = {Project.Status.ACTIVE.value: "pass", Project.Status.PAUSED.value: "warning"}
_ABOUT_AGENTS = "Only those ticked do and review its tasks. With none ticked, any agent may."
_NO_AGENTS = "No agent takes tasks yet. Once some do, you can limit the project to a few."


def to_next_steps(request: HttpRequest, project: Project) -> HttpResponseRedirect | None:
    """The project's page offers what comes next: a repo, and then tasks."""
    url = reverse("admin:tasks_project_change", args=[quote(project.pk)])
    return HttpResponseRedirect(url) if request.user.has_perm("tasks.view_project") else None


class RecordAdmin(admin.ModelAdmin[Any]):
    form: type[EditsOnlyForm[Any]] = EditsOnlyForm

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id", *self.readonly_fields] if obj else []

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        names = [name for name in super().get_fields(request, obj) if name != "shown"]
        return ["shown", *names] if obj and self.has_change_permission(request, obj) else names

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        is_guarded = obj and not request.user.has_perm(EDIT_COMMANDS) and holds_commands(obj)
        return not is_guarded and super().has_delete_permission(request, obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        for record in queryset:
            self.delete_model(request, record)


class ProjectForm(EditsOnlyForm[Project]):
    class Media:
        css = {"all": ["css/tasks/repos.css"]}

    def adapt_fields(self) -> None:
        if "agent_ids" in self.fields:
            choices = agent_choices(self.instance.agent_ids)
            self.fields["agent_ids"] = forms.MultipleChoiceField(
                label="Agents",
                choices=choices,
                required=False,
                widget=forms.CheckboxSelectMultiple,
                help_text=_ABOUT_AGENTS if choices else _NO_AGENTS,
            )


@admin.register(Project)
class ProjectAdmin(RecordAdmin):
    form = ProjectForm
    list_display = [
        "name",
        "status_badge",
        "credit_weight",
        "max_concurrent_agents",
        "tokens",
        "task_list",
    ]
    list_filter = ["status"]
    search_fields = ["id", "name"]
    readonly_fields = ["total_tokens_used"]

    @admin.display(description="status", ordering="status")
    def status_badge(self, project: Project) -> str:
        return toned_badge(project.get_status_display(), _TONES.get(project.status, "neutral"))

    @admin.display(description="tokens used", ordering="total_tokens_used")
    def tokens(self, project: Project) -> str:
        limit = "" if project.budget_limit is None else f" of {project.budget_limit:,}"
        return f"{project.total_tokens_used:,}{limit}"

    @admin.display(description="tasks")
    def task_list(self, project: Project) -> str:
        url = reverse("admin:tasks_task_changelist", query={"project__id__exact": project.pk})
        return format_html('<a href="{}">Show tasks</a>', url)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if (project := context["original"]) and request.user.has_perm("tasks.view_task"):
            context |= {"title": project.name, "subtitle": None, "picture": picture_of(project)}
            context["may_add_repo"] = request.user.has_perms(
                ["tasks.add_repoconfig", EDIT_COMMANDS]
            )
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Project, form: Any, change: bool) -> None:
        if change:
            projects.update_project(actor_of(request), obj.pk, form.edits())
        else:
            projects.create_project(actor_of(request), obj)

    def response_post_save_add(self, request: HttpRequest, obj: Project) -> HttpResponseRedirect:
        return to_next_steps(request, obj) or super().response_post_save_add(request, obj)

    def delete_model(self, request: HttpRequest, obj: Project) -> None:
        projects.delete_project(actor_of(request), obj)


keep_moved_names(__name__, RepoAdmin="tasks.admin.repos:RepoAdmin")
