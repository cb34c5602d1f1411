"""Pipelines are drawn on the canvas; the admin lists them and their versions."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html

from pipelines.actors import actor_of
from pipelines.catalog.trash import trash_pipeline
from pipelines.models import Pipeline, Version
from pipelines.runs.admin import showing_refusals


class VersionInline(admin.TabularInline[Version, Pipeline]):
    model = Version
    fields = ["number", "note", "author", "created_at"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Version]:
        return super().get_queryset(request).defer("document").select_related("pipeline")


@admin.register(Pipeline)
class PipelineAdmin(admin.ModelAdmin[Pipeline]):
    list_display = ["name", "state", "version", "step_count", "updated_at", "canvas"]
    list_filter = ["state"]
    search_fields = ["name", "description"]
    fields = ["name", "description", "canvas", "id", "state", "revision", "updated_at"]
    inlines = [VersionInline]
    actions = ["delete_selected"]
    view_on_site = False

    @admin.display
    def canvas(self, pipeline: Pipeline) -> str:
        return format_html('<a href="{}">Open in the designer</a>', pipeline.get_absolute_url())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Pipeline | None = None) -> bool:
        return False

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        """Deleting moves it to the trash, as it does from the designer's list."""
        if not self.has_delete_permission(request):
            raise PermissionDenied
        if not (pipeline := self.get_object(request, object_id)):
            raise Http404
        if request.method == "POST":
            self._trash(request, pipeline, cancel_runs="cancel_runs" in request.POST)
            return redirect("admin:pipelines_pipeline_changelist")
        context = {
            **self.admin_site.each_context(request),
            "title": f"Move “{pipeline}” to the trash?",
            "opts": self.opts,
            "pipeline": pipeline,
            "unfinished_runs": pipeline.runs.filter(finished_at=None).count(),
        }
        return TemplateResponse(request, "admin/pipelines/trash.html", context)

    # Its name makes it replace Django's own action.
    @admin.action(description="Move selected pipelines to the trash", permissions=["delete"])
    def delete_selected(self, request: HttpRequest, queryset: QuerySet[Pipeline]) -> None:
        for pipeline in queryset:
            self._trash(request, pipeline)

    def _trash(self, request: HttpRequest, pipeline: Pipeline, cancel_runs: bool = False) -> None:
        with showing_refusals(request):
            trash_pipeline(actor_of(request), pipeline.pk, cancel_runs=cancel_runs)
            moved = 'Moved “{}” to the <a href="{}">trash</a>, where it can be restored.'
            messages.success(request, format_html(moved, pipeline.name, reverse("trash-page")))
