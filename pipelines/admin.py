"""Pipelines are drawn on the canvas; the admin lists them and their versions."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from pipelines.actions.lifecycle import delete_pipeline
from pipelines.actors import actor_of
from pipelines.models import Pipeline, Version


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
    view_on_site = False

    @admin.display
    def canvas(self, pipeline: Pipeline) -> str:
        return format_html('<a href="{}">Open in the designer</a>', pipeline.get_absolute_url())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Pipeline | None = None) -> bool:
        return False

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # Steps, versions and runs go with their pipeline, as they do from the designer's list.
        _, counts, _, protected = super().get_deleted_objects(objs, request)
        return [str(pipeline) for pipeline in objs], counts, set(), protected

    def delete_model(self, request: HttpRequest, obj: Pipeline) -> None:
        delete_pipeline(actor_of(request), obj.pk)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Pipeline]) -> None:
        for pipeline in queryset:
            self.delete_model(request, pipeline)
