from collections.abc import Callable
from functools import cache
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import quote, unquote
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from pipelines.actors import actor_of
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.background.schedules import format_seconds
from pipelines.background.ticks import is_ticking
from pipelines.errors import ConflictError
from tasks.hooks import actions as hook_actions
from tasks.hooks.admin.forms import HookForm, describe_event
from tasks.hooks.admin.reading import in_words
from tasks.hooks.admin.runs import brief, outcome_of, status_badge
from tasks.hooks.forecast import Forecast, Obstacle, forecast_of
from tasks.hooks.models import Hook, HookRun
from tasks.models import Budget
from tasks.templatetags.task_pages import relative_time, toned_badge

RECENT_RUNS = 5
_ABOUT_STEPS = "Each gathers some text for the prompt and the actions."
_ABOUT_ACTIONS = (
    "Taken in every run. Their texts have the prompt's placeholders, and also {{prompt}} and, "
    "with a model, {{response}}."
)
_MODEL_FIELDS = ["llm_config", "max_tokens_per_run", "allowed_actions", "allowed_pipeline_ids"]
_IN_WORDS = {name: in_words(name) for name in HookForm.declared_fields}


@admin.register(Hook)
class HookAdmin(admin.ModelAdmin[Hook]):
    form = HookForm
    change_form_template = "hooks/hook.html"
    view_on_site = False
    list_display = ["name", "project", "when", "enabled", "last_run"]
    list_filter = ["enabled", "project"]
    list_select_related = ["project"]
    search_fields = ["id", "name"]
    fieldsets = [
        (None, {"fields": ["name", "project", "enabled"]}),
        ("When", {"fields": ["trigger", "cooldown_seconds"]}),
        ("Context", {"fields": ["context_steps"], "description": _ABOUT_STEPS}),
        ("Prompt and model", {"fields": ["prompt_template", *_MODEL_FIELDS]}),
        ("Then", {"fields": ["actions"], "description": _ABOUT_ACTIONS}),
    ]

    def get_urls(self) -> list[URLPattern]:
        run_now, forecast = (
            self.admin_site.admin_view(require_POST(view))
            for view in (self.run_now_view, self.forecast_view)
        )
        return [
            path("forecast/", forecast, name="hooks_hook_forecast"),
            path("<path:object_id>/run/", run_now, name="hooks_hook_run"),
            *super().get_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Hook]:
        latest = HookRun.objects.filter(hook=OuterRef("pk"))[:1]
        hooks = super().get_queryset(request)
        return hooks.annotate(
            last_run_id=Subquery(latest.values("pk")), last_status=Subquery(latest.values("status"))
        )

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        may_run = request.user.has_perm(hook_actions.RUN_HOOK)
        return [*self.list_display, _next_run_column(), *(["run_button"] if may_run else [])]

    def get_fieldsets(self, request: HttpRequest, obj: Hook | None = None) -> Any:
        if obj is None:
            return self.fieldsets
        if self.has_change_permission(request, obj):
            return [*self.fieldsets, (None, {"fields": ["shown_version"], "classes": ["hidden"]})]
        return [
            (title, {"fields": [_IN_WORDS.get(str(name), name) for name in options["fields"]]})
            for title, options in self.fieldsets
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Hook | None = None) -> list[str]:
        return ["project"] if obj else []

    def get_form(
        self, request: HttpRequest, obj: Hook | None = None, change: bool = False, **kwargs: Any
    ) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)  # a class for this request
        form.may_edit_commands = request.user.has_perm(EDIT_COMMANDS)
        return form

    def has_delete_permission(self, request: HttpRequest, obj: Hook | None = None) -> bool:
        is_guarded = obj and hook_actions.reaches_the_server(obj)
        if is_guarded and not request.user.has_perm(EDIT_COMMANDS):
            return False
        return super().has_delete_permission(request, obj)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Runs go with their hook, and can be far too many to list."""
        counts = {"hooks": len(objs), "hook runs": HookRun.objects.filter(hook__in=objs).count()}
        refused = {
            "hook with a command, file or endpoint"
            for hook in objs
            if not self.has_delete_permission(request, hook)
        }
        return [str(hook) for hook in objs], counts, refused, []

    def save_model(self, request: HttpRequest, obj: Hook, form: Any, change: bool) -> None:
        if change:
            changes = {k: v for k, v in form.cleaned_data.items() if k in form.changed_data}
            hook = hook_actions.update_hook(actor_of(request), obj.pk, changes)
        else:
            hook = hook_actions.create_hook(actor_of(request), obj)
        forecast = forecast_of(hook, has_worker=is_ticking())
        if _tone_of(forecast) == "warning" and "_continue" not in request.POST:  # the page tells
            self.message_user(request, f"“{hook}”: {forecast.summary}", messages.WARNING)

    def delete_model(self, request: HttpRequest, obj: Hook) -> None:
        hook_actions.delete_hook(actor_of(request), obj.pk)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Hook]) -> None:
        for hook in queryset:
            self.delete_model(request, hook)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if hook := kwargs.get("obj"):
            # Not `hook` itself, into which a refused form has written what was typed.
            stored = Hook.objects.filter(pk=hook.pk).first() or hook
            context["forecast"] = _notice_about(stored)
        if hook and request.user.has_perm("hooks.view_hookrun"):
            context["recent_runs"] = [
                (run, status_badge(run.status), outcome_of(run))
                for run in brief(hook.runs.all())[:RECENT_RUNS]
            ]
        return super().render_change_form(request, context, *args, **kwargs)

    def forecast_view(self, request: HttpRequest) -> HttpResponse:
        """What the hook would do if the posted form were saved. Nothing is stored."""
        hook = None
        if "hook" in request.GET and not (hook := self.get_object(request, request.GET["hook"])):
            raise Http404
        if not (self.has_change_permission if hook else self.has_add_permission)(request):
            raise PermissionDenied
        form = self.get_form(request, hook, change=bool(hook))(request.POST, instance=hook)
        try:
            return JsonResponse(_notice_about(form.as_if_saved()))
        except ValidationError as error:
            return JsonResponse({"text": error.messages[0], "tone": "neutral"})

    def run_now_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        hook_id = unquote(object_id)
        try:
            return redirect(hook_actions.run_now(actor_of(request), hook_id))
        except Hook.DoesNotExist:
            raise Http404 from None
        except ConflictError as error:
            self.message_user(request, str(error), messages.WARNING)
            run_id = error.facts.get("run_id")
            return redirect(HookRun(pk=run_id) if run_id else Hook(pk=hook_id))

    @admin.display
    def when(self, hook: Hook) -> str:
        match hook.trigger:
            case {"interval_seconds": seconds}:
                return f"Every {format_seconds(seconds)}"
            case {"cron": expression}:
                return format_html('<code class="nowrap">{}</code>', expression)
            case {"event_type": event_type}:
                return describe_event(event_type)
        return "By hand"

    @admin.display
    def last_run(self, hook: Any) -> str | None:
        if hook.last_run_id is None:
            return None
        url = HookRun(pk=hook.last_run_id).get_absolute_url()
        return format_html('<a href="{}">{}</a>', url, status_badge(hook.last_status))

    @admin.display(description="run")
    def run_button(self, hook: Hook) -> str:
        url = reverse("admin:hooks_hook_run", args=[quote(hook.pk)])
        return format_html('<button class="btn btn-small" formaction="{}">Run now</button>', url)


def _tone_of(forecast: Forecast) -> str:
    return "info" if forecast.obstacle in (None, Obstacle.DISABLED) else "warning"


def _notice_about(hook: Hook) -> dict[str, str]:
    forecast = forecast_of(hook, has_worker=is_ticking())
    return {"text": forecast.summary, "tone": _tone_of(forecast)}


def _next_run_column() -> Callable[[Hook], str | None]:
    """Made for each request, so that all its rows share one look for a worker."""
    has_worker, budget = cache(is_ticking), cache(Budget.current)

    @admin.display(ordering="next_run_at")
    def next_run(hook: Hook) -> str | None:
        forecast = forecast_of(hook, has_worker=has_worker(), budget=budget())
        when = relative_time(forecast.next_runs[0]) if forecast.next_runs else ""
        if not forecast.obstacle:
            return when or None
        badge = toned_badge(forecast.obstacle.label, _tone_of(forecast))
        return format_html('{} <span title="{}">{}</span>', when, forecast.summary, badge)

    return next_run
