from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.db import models
from django.db.models import Case, QuerySet, When
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path

from pipelines.actors import actor_of
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.forms import StorableJSONField
from pipelines.runs.models import Question
from tasks.actions.commands import holds_commands
from tasks.actions.dependencies import change_dependencies
from tasks.actions.editing import create_task, delete_task, update_task
from tasks.admin.buttons import buttons_for, is_left_to_people
from tasks.admin.firing import selection_view, transition_view, try_now_view
from tasks.admin.forms import LinesField, TaskForm
from tasks.admin.importing import import_view
from tasks.admin.listing import TaskColumns
from tasks.decisions import decision_of
from tasks.guards import Guards
from tasks.models import Task, Transition
from tasks.models.history import cause_of_stop, prefetch_last_transitions
from tasks.sections import sections_of
from tasks.state_machine import TaskStatus
from tasks.vocabulary import CONFLICT_NOTE

MOST_RELATED = 25
MAX_RECENT_TRANSITIONS = 6
TRANSITIONS_PER_PAGE = 100

_IN_REVIEW = (TaskStatus.VERIFYING, TaskStatus.AWAITING_APPROVAL)
_LINES = {
    "acceptance_criteria": "One a line.",
    "test_commands": "One a line. They run on the server, with no sandbox.",
    "tools": "One a line: the tools that the agent may use.",
}
_JSON = {
    "attached_context": "A JSON list, which the agent is given as it is.",
    "mcp_servers": 'A JSON list, such as [{"name": "files", "command": "serve", "args": ["."]}].',
}


def _listed(attribute: str, label: str) -> Callable[[Task], str]:
    """A read-only stand-in for a list, which Django would show as JSON."""

    @admin.display(description=label)
    def lines(task: Task) -> str:
        return "\n".join(getattr(task, attribute)) or "None"

    lines.__name__ = f"listed_{attribute}"
    return lines


_COMMANDS_TO_READ = (
    _listed("test_commands", "Test commands"),
    _listed("mcp_server_names", "MCP servers"),
    _listed("tools", "Tools"),
)


@admin.register(Task)
class TaskAdmin(TaskColumns):
    form = TaskForm
    view_on_site = False
    autocomplete_fields = ["parent_task"]

    def get_urls(self) -> list[URLPattern]:
        guard = self.admin_site.admin_view
        return [
            path("import/", guard(import_view), name="tasks_task_import"),
            path("selection/", guard(selection_view), name="tasks_task_selection"),
            path("<object_id>/transition/", guard(transition_view), name="tasks_task_transition"),
            path("<object_id>/try-now/", guard(try_now_view), name="tasks_task_try_now"),
            *super().get_urls(),
        ]

    def get_fieldsets(self, request: HttpRequest, obj: Task | None = None) -> Any:
        basics = ["title", "project", "description", "acceptance_criteria", "depends_on"]
        running = ["repo", "pipeline", "requested_agent_id", "priority", "max_retries"]
        tests, servers, tools = self.get_readonly_fields(request, obj) or Task.COMMAND_FIELDS
        verifying = ["verification_type", tests, "requires_approval"]
        context = ["attached_context", servers, tools, "branch_name"]
        planning = ["parent_task", "is_plan_subtask", "plan_source"]
        if obj is None:
            basics.append("id")
        elif self.has_change_permission(request, obj):
            basics.insert(0, "shown")
        return [
            (None, {"fields": basics}),
            ("How it runs", {"fields": running}),
            ("How it is verified", {"fields": verifying}),
            ("Context, tools and branch", {"fields": context, "classes": ["collapse"]}),
            ("Plan", {"fields": planning, "classes": ["collapse"]}),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Task | None = None) -> Any:
        return [] if request.user.has_perm(EDIT_COMMANDS) else _COMMANDS_TO_READ

    def get_form(
        self, request: HttpRequest, obj: Task | None = None, change: bool = False, **kwargs: Any
    ) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)  # a class for this request
        form.may_edit_commands = request.user.has_perm(EDIT_COMMANDS)
        return form

    def has_delete_permission(self, request: HttpRequest, obj: Task | None = None) -> bool:
        is_guarded = obj and holds_commands(obj) and not request.user.has_perm(EDIT_COMMANDS)
        return not is_guarded and super().has_delete_permission(request, obj)

    def formfield_for_dbfield(
        self, db_field: "models.Field[Any, Any]", request: HttpRequest, **kwargs: Any
    ) -> forms.Field | None:
        if db_field.name in _LINES:
            return LinesField(help_text=_LINES[db_field.name])
        if db_field.name == "repo":
            kwargs["help_text"] = (
                "Without one, it works in a plain folder and nothing is committed."
            )
        if db_field.name in _JSON:
            return db_field.formfield(form_class=StorableJSONField, help_text=_JSON[db_field.name])
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        # A refused form is shown alone, so that its errors are the first thing on the page.
        if (task := context["original"]) and not context["errors"]:
            context |= self._overview(request, task)
        return super().render_change_form(request, context, *args, **kwargs)

    def _overview(self, request: HttpRequest, task: Task) -> dict[str, Any]:
        buttons = buttons_for(task, Guards([task]))
        history = task.history.order_by("-fence")
        cause = cause_of_stop(task)
        return {
            "title": task.title,
            "subtitle": None,
            "task": task,
            "questions": _questions_to_show(request, task),
            "cause": cause,
            "is_blocked_by_conflict": _is_blocked_by_conflict(task, cause),
            "awaits_review": _awaits_review(task),
            "is_left_to_people": is_left_to_people(task),
            "may_fire": self.has_transition_permission(request),
            "own_buttons": [button for button in buttons if button.is_operators],
            "other_buttons": [button for button in buttons if not button.is_operators],
            "waits_for": _some_of(task.depends_on.all()),
            "holds_up": _some_of(task.dependents.all()),
            "subtasks": _some_of(task.subtasks.all()),
            "history": list(
                history if "history" in request.GET else history[:MAX_RECENT_TRANSITIONS]
            ),
            "sections": sections_of(request, task),
        }

    def history_view(
        self, request: HttpRequest, object_id: str, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """Django knows only of edits in the admin, so the transitions are added to its page."""
        response = super().history_view(request, object_id, extra_context)
        if isinstance(response, TemplateResponse) and (context := response.context_data):
            task = context["object"]
            pages = Paginator(task.history.order_by("-fence"), TRANSITIONS_PER_PAGE)
            page = pages.get_page(request.GET.get("page"))
            context |= {
                "title": f"History of {task}",
                "transitions": page,
                "history": list(page),
            }
        return response

    def save_model(self, request: HttpRequest, obj: Task, form: TaskForm, change: bool) -> None:
        actor, dependencies = actor_of(request), form.dependency_edits()
        if change:
            change_dependencies(actor, obj.pk, **dependencies)
            update_task(actor, obj.pk, form.edits())
        else:
            create_task(actor, obj, [task.pk for task in form.cleaned_data["depends_on"]])

    def response_post_save_change(self, request: HttpRequest, obj: Task) -> HttpResponseRedirect:
        """Back to the page whose form it was, rather than to the list."""
        return HttpResponseRedirect(f"{obj.get_absolute_url()}#content-start")

    def construct_change_message(
        self, request: HttpRequest, form: Any, formsets: Any, add: bool = False
    ) -> Any:
        """Names what `save_model` wrote. Django takes every list and line ending for an edit."""
        if add:
            return super().construct_change_message(request, form, formsets, add)
        names = [*form.edits(), *(["depends_on"] if any(form.dependency_edits().values()) else [])]
        return [{"changed": {"fields": [str(form[name].label) for name in names]}}] if names else []

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """`save_model` has stored the dependencies."""

    def delete_model(self, request: HttpRequest, obj: Task) -> None:
        delete_task(actor_of(request), obj.pk)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Task]) -> None:
        for task in queryset:
            self.delete_model(request, task)


def _awaits_review(task: Task) -> bool:
    """Whether there is work on a branch that someone has yet to approve or to merge."""
    if (merge := task.current_merge) and merge.is_open:
        return True
    return bool(task.repo_id and task.branch_name) and task.state in _IN_REVIEW


def _is_blocked_by_conflict(task: Task, cause: Transition | None) -> bool:
    """Whether it stopped only because its repo leaves conflicts to an operator."""
    is_conflict = cause is not None and cause.note.startswith(CONFLICT_NOTE)
    return is_conflict and task.repo is not None and task.repo.on_conflict == "block"


def _questions_to_show(request: HttpRequest, task: Task) -> list[Question]:
    """Those that no transition's button answers."""
    if not request.user.has_perm("runs.view_question"):
        return []
    return [each for each in Question.objects.open().of_task(task.pk) if not decision_of(each)]


def _some_of(tasks: QuerySet[Task]) -> dict[str, Any]:
    unfinished_first = Case(When(status=TaskStatus.COMPLETED, then=1), default=0)
    shown = list(tasks.select_related("merge").order_by(unfinished_first, "id")[:MOST_RELATED])
    prefetch_last_transitions(shown)
    more = tasks.count() - MOST_RELATED if len(shown) == MOST_RELATED else 0
    return {"tasks": shown, "more": more}
