from typing import Any

from django.db.models import Count
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.actors import actor_of
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import StrictSerializer, validated
from pipelines.api.shapes import Shape
from pipelines.catalog.tags import change_tags
from pipelines.models import Pipeline, Tag


class TagUseSerializer(Shape):
    name = serializers.CharField()
    count = serializers.IntegerField(help_text="How many pipelines have it.")


class TagsSerializer(Shape):
    tags = serializers.ListField(child=serializers.CharField())


class TagChangesSerializer(StrictSerializer):
    add = serializers.ListField(child=serializers.CharField(), required=False)
    remove = serializers.ListField(child=serializers.CharField(), required=False)


class TagListView(generics.ListAPIView[Any]):
    """The tags of the pipelines outside the trash, the most used first."""

    queryset = (
        Tag.objects.filter(pipeline__trashed_at=None)
        .values("name")
        .annotate(count=Count("pk"))
        .order_by("-count", "name")
    )
    serializer_class = TagUseSerializer
    permission_classes = [CanViewPipelines]
    search_fields = ["name"]


class PipelineTagsView(APIView):
    permission_classes = [CanViewPipelines]

    @extend_schema(responses=TagsSerializer)
    def get(self, request: Request, pipeline_id: str) -> Response:
        """A pipeline's tags."""
        pipeline = Pipeline.objects.with_id(pipeline_id)
        return Response({"tags": sorted(pipeline.tags.values_list("name", flat=True))})

    @extend_schema(request=TagChangesSerializer, responses=TagsSerializer)
    def patch(self, request: Request, pipeline_id: str) -> Response:
        """Adds and removes tags. The draft does not change."""
        changes = validated(TagChangesSerializer, request.data)
        return Response({"tags": change_tags(actor_of(request), pipeline_id, **changes)})
