from functools import lru_cache
from typing import Any
from uuid import UUID

from django.contrib import admin
from django.contrib.auth.decorators import login_not_required, permission_required
from django.contrib.auth.models import User
from django.db import Error as DatabaseError
from django.db.models import F
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.agents.adapters import agent_types
from pipelines.api.declarations import AgentTypeSerializer, StepTypeSerializer
from pipelines.graph import STEP_TYPES
from pipelines.models import Pipeline

MAX_PEOPLE_TO_ASK = 3

viewers_only = permission_required("pipelines.view_pipeline", raise_exception=True)


@require_safe
@never_cache
@viewers_only
def pipeline_list(request: HttpRequest) -> HttpResponse:
    return render(request, "editor/list.html", {"boot": _boot_data(request)})


@require_safe
@never_cache
@viewers_only
def pipeline_canvas(request: HttpRequest, pipeline_id: UUID) -> HttpResponse:
    pipeline = get_object_or_404(Pipeline.all_objects, pk=pipeline_id)
    if pipeline.trashed_at:  # the list's script offers to restore it
        boot = {**_boot_data(request), "pipelineId": pipeline.pk}
        return render(request, "editor/list.html", {"boot": boot}, status=404)
    boot = {
        **_boot_data(request),
        "pipelineId": pipeline.pk,
        "hasNotes": pipeline.notes.exists(),
        **_declarations(tuple(STEP_TYPES), tuple(agent_types())),
    }
    if not request.user.has_perm(EDIT_COMMANDS):
        boot["commandEditors"] = _command_editors()
    return render(request, "editor/canvas.html", {"boot": boot, "pipeline": pipeline})


@login_not_required
@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    try:
        Pipeline.objects.exists()
    except DatabaseError:
        return JsonResponse({"detail": "The database is not answering."}, status=503)
    return JsonResponse({"status": "ok"})


def navigation(request: HttpRequest) -> dict[str, Any]:
    """A context processor for the masthead."""
    return {"may_open_admin": lambda: admin.site.has_permission(request)}


@lru_cache(maxsize=1)
def _declarations(step_names: tuple[str, ...], agent_names: tuple[str, ...]) -> dict[str, Any]:
    """Kept, because serializing them would be half the page's time."""
    steps = [STEP_TYPES[name] for name in step_names]
    agents = [agent_types()[name] for name in agent_names]
    return {
        "stepTypes": StepTypeSerializer(steps, many=True).data,
        "agentTypes": AgentTypeSerializer(agents, many=True).data,
    }


def _command_editors() -> list[str]:
    """Whom to ask for a model, a key or a script: those who signed in last."""
    users = User.objects.with_perm(
        EDIT_COMMANDS, backend="django.contrib.auth.backends.ModelBackend"
    )
    recent_first = users.order_by(F("last_login").desc(nulls_last=True), "username")
    return list(recent_first.values_list("username", flat=True)[:MAX_PEOPLE_TO_ASK])


def _boot_data(request: HttpRequest) -> dict[str, Any]:
    return {
        "username": request.user.get_username(),
        "csrfToken": get_token(request),
        "permissions": sorted(request.user.get_all_permissions()),
        "isStaff": admin.site.has_permission(request),
    }
