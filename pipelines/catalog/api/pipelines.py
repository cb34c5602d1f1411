"""The list of pipelines."""

from typing import Any

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Lower
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import mixins, serializers

from pipelines.api.pipelines import BasePipelineViewSet
from pipelines.catalog.tags import MAX_TAGS, normalize_tag
from pipelines.models import Pipeline
from pipelines.runs.models import Run

ORDERINGS: dict[str, F | Lower] = {
    "name": Lower("name"),
    "updated_at": F("updated_at"),
    "last_run": F("last_run_at"),
    "step_count": F("step_count"),
}


def of_last_run(column: str) -> Subquery:
    """For annotating pipelines. It takes one step along an index, however many runs there are."""
    runs = Run.objects.filter(pipeline=OuterRef("pk"), trial_step_id=None)
    return Subquery(runs.order_by("-number").values(column)[:1])


class LastRunSerializer(serializers.ModelSerializer[Run]):
    class Meta:
        model = Run
        fields = ["id", "number", "status", "created_at", "finished_at"]


class PipelineSummarySerializer(serializers.ModelSerializer[Pipeline]):
    tags = serializers.ListField(source="tags.all", child=serializers.CharField(), read_only=True)
    last_run = LastRunSerializer(
        read_only=True, allow_null=True, help_text="Trials do not count. Needs `runs.view_run`."
    )

    class Meta:
        model = Pipeline
        fields = [
            *("id", "name", "description", "revision", "version", "state", "step_count"),
            *("updated_at", "tags", "last_run"),
        ]


@extend_schema_field(OpenApiTypes.STR)
class TagsFilter(filters.CharFilter):
    def filter(self, pipelines: QuerySet[Pipeline], value: str) -> QuerySet[Pipeline]:
        names = {normalize_tag(text) for text in value.split(",")} - {""}
        if len(names) > MAX_TAGS:
            return pipelines.none()
        for name in names:
            pipelines = pipelines.filter(tags__name=name)
        return pipelines


def _sort(pipelines: QuerySet[Pipeline], _: str, ordering: str) -> QuerySet[Pipeline]:
    key = ORDERINGS[ordering.removeprefix("-")]
    direction = key.desc if ordering.startswith("-") else key.asc
    pipelines = pipelines.alias(last_run_at=of_last_run("created_at"))
    return pipelines.order_by(direction(nulls_last=True), "-updated_at", "id")


class PipelineFilter(filters.FilterSet):
    tags = TagsFilter(help_text="With commas between them. A pipeline must have them all.")
    ordering = filters.ChoiceFilter(
        method=_sort,
        choices=[(sign + name, sign + name) for name in ORDERINGS for sign in ("", "-")],
        help_text="`-updated_at` by default. Pipelines that never ran come last by `last_run`.",
    )

    class Meta:
        model = Pipeline
        fields = ["state"]


class PipelineViewSet(mixins.ListModelMixin, BasePipelineViewSet):
    """The pipelines that are not in the trash."""

    serializer_class = PipelineSummarySerializer
    filterset_class = PipelineFilter
    search_fields = ["name", "description", "tags__name"]

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        """Last runs are found for the page alone: an annotation would do so for skipped rows."""
        page = list(super().paginate_queryset(queryset.prefetch_related("tags")) or ())
        last_runs = {}
        if self.request.user.has_perm("runs.view_run"):
            shown = Pipeline.objects.filter(pk__in=[pipeline.pk for pipeline in page])
            runs = Run.objects.filter(pk__in=shown.values(last=of_last_run("pk"))).order_by()
            fields = ["pipeline", *LastRunSerializer.Meta.fields]
            last_runs = {run.pipeline_id: run for run in runs.only(*fields)}
        for pipeline in page:
            pipeline.last_run = last_runs.get(pipeline.pk)
        return page
