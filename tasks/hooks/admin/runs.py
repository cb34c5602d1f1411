import json
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.text import Truncator

from pipelines.background.ticks import is_ticking
from tasks.hooks.models import HookRun
from tasks.templatetags.task_pages import relative_time, toned_badge

_TONES = {"running": "info", "completed": "pass", "failed": "fail", "skipped": "warning"}
_LONG_FIELDS = ("event_data", "context_results", "prompt_sent", "llm_response")


def status_badge(status: str) -> str:
    return toned_badge(HookRun.Status(status).label, _TONES[status])


def outcome_of(run: HookRun) -> str:
    if run.status == HookRun.Status.COMPLETED:
        return ", ".join(map(_describe_action, run.actions_taken)) or "No action"
    times = f" ({run.skip_count:,} times)" if run.skip_count > 1 else ""
    return Truncator(run.skipped_reason or run.error.partition("\n")[0]).chars(120) + times


def _describe_action(action: dict[str, Any]) -> str:
    if action["type"] == "create_task":
        return f"Created {action['task_id']}"
    if action["type"] == "start_pipeline":
        return f"Started {action['pipeline_name']}"
    return "Notified" if action["queued"] else "Left a note"


def brief(runs: QuerySet[HookRun]) -> QuerySet[HookRun]:
    return runs.defer(*_LONG_FIELDS)


@admin.register(HookRun)
class HookRunAdmin(admin.ModelAdmin[HookRun]):
    list_display = ["started", "hook", "trigger_reason", "state", "outcome", "tokens_used"]
    list_filter = ["status", "project", "hook"]
    list_select_related = ["hook"]
    search_fields = ["hook__name", "error", "skipped_reason"]
    show_full_result_count = False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: HookRun | None = None) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[HookRun]:
        return brief(super().get_queryset(request))

    @admin.display(ordering="started_at")
    def started(self, run: HookRun) -> str:
        return relative_time(run.started_at)

    @admin.display(description="status", ordering="status")
    def state(self, run: HookRun) -> str:
        return status_badge(run.status)

    @admin.display
    def outcome(self, run: HookRun) -> str:
        return outcome_of(run)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (run := self.get_object(request, object_id)) is None:
            raise Http404
        context = {
            **self.admin_site.each_context(request),
            "title": f"Run of {run.hook}",
            "opts": self.opts,
            "run": run,
            "badge": status_badge(run.status),
            "event": json.dumps(run.event_data, indent=2, ensure_ascii=False),
            "has_no_worker": run.status == HookRun.Status.RUNNING and not is_ticking(),
        }
        return TemplateResponse(request, "hooks/run.html", context)
