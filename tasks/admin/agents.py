"""Adds to the agents' pages what only this layer knows of: their tasks, and the reset."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import quote, unquote
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from pipelines.actors import actor_of
from pipelines.agents.admin import AgentAdmin
from pipelines.agents.models import Agent
from pipelines.errors import ConflictError
from tasks.actions.agents import TRANSITION_TASK, reset_agent
from tasks.templatetags.task_pages import toned_badge

_TONES = {"STARTING": "info", "BUSY": "accent", "PAUSED": "warning", "ERROR": "fail"}

admin.site.unregister(Agent)


@admin.register(Agent)
class WorkingAgentAdmin(AgentAdmin):
    list_display = [
        "id",
        "name",
        "agent_type",
        "takes_tasks",
        "state_badge",
        "current_task",
        "total_tokens_used",
    ]
    actions = ["reset_selected"]
    change_form_template = "admin/tasks/agent.html"

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(reset_view)
        return [
            path("<str:object_id>/reset/", view, name="agents_agent_reset"),
            *super().get_urls(),
        ]

    def has_reset_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(TRANSITION_TASK)

    @admin.display(description="state", ordering="state")
    def state_badge(self, agent: Agent) -> str:
        return toned_badge(agent.get_state_display(), _TONES.get(agent.state, "neutral"))

    @admin.display
    def current_task(self, agent: Agent) -> Any:
        if agent.current_task_id is None:
            return None
        url = reverse("admin:tasks_task_change", args=[quote(agent.current_task_id)])
        return format_html('<a href="{}">{}</a>', url, agent.current_task_id)

    @admin.action(description="Reset selected agents", permissions=["reset"])
    def reset_selected(self, request: HttpRequest, agents: QuerySet[Agent]) -> None:
        for agent in agents:
            _reset(request, agent.pk)


@require_POST
def reset_view(request: HttpRequest, object_id: str) -> HttpResponse:
    _reset(request, unquote(object_id))
    return HttpResponseRedirect(reverse("admin:agents_agent_changelist"))


def _reset(request: HttpRequest, agent_id: str) -> None:
    try:
        reset_agent(actor_of(request), agent_id)
    except (ConflictError, Agent.DoesNotExist) as error:
        messages.warning(request, str(error))
    else:
        messages.success(request, f"The agent '{agent_id}' has been reset.")
