from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import StrictSerializer, validated
from pipelines.api.shapes import DraftSerializer
from pipelines.catalog.trash import delete_for_good, restore_pipeline, trash_pipeline
from pipelines.drafts.draft import read_draft
from pipelines.models import Pipeline


class TrashedPipelineSerializer(serializers.ModelSerializer[Pipeline]):
    trashed_at = serializers.DateTimeField(read_only=True)

    class Meta:
        model = Pipeline
        fields = ["id", "name", "description", "step_count", "trashed_at", "trashed_by"]


class TrashedContentsSerializer(TrashedPipelineSerializer):
    version_count = serializers.IntegerField(source="versions.count", read_only=True)
    run_count = serializers.IntegerField(source="runs.count", read_only=True)
    trigger_count = serializers.IntegerField(source="triggers.count", read_only=True)

    class Meta(TrashedPipelineSerializer.Meta):
        fields = [
            *TrashedPipelineSerializer.Meta.fields,
            *("version_count", "run_count", "trigger_count"),
        ]


class TrashOptions(StrictSerializer):
    cancel_runs = serializers.BooleanField(
        default=False, help_text="Cancel its unfinished runs, which otherwise make this a 409."
    )


class TrashingViewSet(viewsets.GenericViewSet[Pipeline]):
    queryset = Pipeline.all_objects.all()
    permission_classes = [CanViewPipelines]
    lookup_value_regex = r"[0-9a-fA-F-]+"

    @extend_schema(request=TrashOptions, responses=TrashedPipelineSerializer)
    @action(["POST"], detail=True)
    def trash(self, request: Request, pk: str) -> Response:
        """Moves it to the trash, with its versions, runs and triggers."""
        pipeline = trash_pipeline(actor_of(request), pk, **validated(TrashOptions, request.data))
        return Response(TrashedPipelineSerializer(pipeline).data)

    @extend_schema(request=None, responses=DraftSerializer)
    @action(["POST"], detail=True)
    def restore(self, request: Request, pk: str) -> Response:
        """Brings it back from the trash."""
        restore_pipeline(actor_of(request), pk)
        return Response(read_draft(pk).to_document())


class TrashViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Pipeline]):
    """The pipelines in the trash, the last to arrive first."""

    queryset = Pipeline.all_objects.trashed().order_by("-trashed_at", "id")
    serializer_class = TrashedPipelineSerializer
    permission_classes = [CanViewPipelines]
    lookup_value_regex = r"[0-9a-fA-F-]+"
    search_fields = ["name", "description"]

    @extend_schema(responses=TrashedContentsSerializer)
    def retrieve(self, request: Request, **kwargs: Any) -> Response:
        """With the counts of what deleting it for good would destroy."""
        return Response(TrashedContentsSerializer(self.get_object()).data)

    def destroy(self, request: Request, pk: str) -> Response:
        """Destroys it with its versions, triggers and run history."""
        delete_for_good(actor_of(request), pk)
        return Response(status=204)
