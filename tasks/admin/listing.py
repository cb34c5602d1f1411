"""The list of tasks: its filters, its cells and its bulk actions."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.text import Truncator

from tasks.actions.agents import TRANSITION_TASK
from tasks.admin.buttons import buttons_for
from tasks.admin.firing import confirm_for_selection
from tasks.guards import Guards
from tasks.models import Task
from tasks.models.history import prefetch_last_transitions
from tasks.state_machine import TaskEvent
from tasks.templatetags.task_pages import badge, relative_time
from tasks.vocabulary import EVENTS

MAX_TITLE_LENGTH = 120
BULK_EVENTS = (
    TaskEvent.ADMIN_RESTART,
    TaskEvent.ADMIN_STOP,
    TaskEvent.ADMIN_SKIP,
    TaskEvent.RETRY,
    TaskEvent.RESUME_TIMER,
    TaskEvent.VERIFY_PASSED,
)


class NeedsPersonFilter(admin.SimpleListFilter):
    title = "attention"
    parameter_name = "needs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("person", "Needs a person")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.needing_a_person() if self.value() == "person" else queryset


class NotMergedFilter(admin.SimpleListFilter):
    title = "merge"
    parameter_name = "merged"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("no", "Not merged")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.not_merged() if self.value() == "no" else queryset


class TaskList(ChangeList):
    def get_results(self, request: HttpRequest) -> None:
        """A cell is given only its task, so what the page's cells share travels on each of them."""
        super().get_results(request)
        if not (self.query or self.has_active_filters):
            self.full_result_count = self.result_count  # or the whole list offers "Show all"
        guards = Guards(self.result_list)
        prefetch_last_transitions(list(self.result_list))
        for task in self.result_list:
            task.guards, task.may_fire = guards, request.user.has_perm(TRANSITION_TASK)


def bulk_action(event: TaskEvent) -> Any:
    def action(_: Any, request: HttpRequest, tasks: QuerySet[Task]) -> HttpResponse | None:
        return confirm_for_selection(request, tasks, event)

    action.__name__ = event.lower()
    label = f"{EVENTS[event].label} selected tasks"
    return admin.action(action, description=label, permissions=["transition"])


class TaskColumns(admin.ModelAdmin[Task]):
    list_display = ["summary", "status_badge", "project_name", "priority", "changed"]
    list_select_related = ["project", "merge", "repo"]
    list_filter = [NeedsPersonFilter, NotMergedFilter, "status", "project", "verification_type"]
    list_per_page = 50
    search_fields = ["id", "title"]
    ordering = ["-created_at", "-id"]
    actions = [bulk_action(event) for event in BULK_EVENTS]
    # Each of these would count the whole table again.
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def has_transition_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(TRANSITION_TASK)

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return TaskList

    def get_list_display(self, request: HttpRequest) -> Any:
        buttons = ["row_buttons"] if self.has_transition_permission(request) else []
        return [*self.list_display, *buttons]

    @admin.display(description="task", ordering="title")
    def summary(self, task: Task) -> str:
        title = Truncator(task.title).chars(MAX_TITLE_LENGTH)
        return format_html('<span class="task-title">{}</span><code>{}</code>', title, task.pk)

    @admin.display(description="status", ordering="status")
    def status_badge(self, task: Any) -> str:
        detail = task.assigned_agent_id or ""
        if task.guards.waiting_for(task):
            detail = task.guards.refusal(task, TaskEvent.DEPS_MET)
        elif task.resume_after:
            detail = format_html("resumes {}", relative_time(task.resume_after))
        merge = render_to_string("landing/compact.html", {"task": task, "may_fire": task.may_fire})
        return format_html('{}<small class="muted">{}</small>{}', badge(task), detail, merge)

    @admin.display(description="project", ordering="project")
    def project_name(self, task: Task) -> str:
        return task.project.name

    @admin.display(ordering="status_changed_at")
    def changed(self, task: Task) -> str:
        return relative_time(task.status_changed_at)

    @admin.display(description="actions")
    def row_buttons(self, task: Any) -> str:
        buttons = [button for button in buttons_for(task, task.guards) if button.is_operators]
        return render_to_string("admin/tasks/parts/row_buttons.html", {"buttons": buttons})
