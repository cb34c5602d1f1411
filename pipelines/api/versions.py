from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actions.versions import restore_version, save_version
from pipelines.actors import actor_of
from pipelines.api import shapes
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.pipelines import RevisionSerializer
from pipelines.api.requests import EditIdSerializer, StrictSerializer, validated
from pipelines.drafts.draft import read_draft
from pipelines.graph import Graph, diff
from pipelines.models import Pipeline, Version


class VersionSerializer(serializers.ModelSerializer[Version]):
    class Meta:
        model = Version
        fields = ["number", "note", "author", "created_at", "revision"]


class VersionWithDocumentSerializer(VersionSerializer):
    document = shapes.DocumentField()

    class Meta(VersionSerializer.Meta):
        fields = [*VersionSerializer.Meta.fields, "document"]


class SaveSerializer(StrictSerializer, RevisionSerializer):
    note = serializers.CharField(default="", allow_blank=True, max_length=2000)


class RestoreSerializer(EditIdSerializer):
    pass


class DiffOptions(shapes.Shape):
    against = serializers.RegexField(
        r"^(draft|[0-9]{1,9})$",
        default="draft",
        error_messages={"invalid": "Must be 'draft' or a version's number."},
    )


class VersionViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Version]):
    """Saved versions, newest first."""

    queryset = Version.objects.none()
    serializer_class = VersionSerializer
    permission_classes = [CanViewPipelines]
    lookup_field = "number"
    lookup_value_regex = r"[0-9]{1,9}"
    search_fields = ["note", "author"]

    def get_queryset(self) -> QuerySet[Version]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        pipeline = Pipeline.objects.with_id(self.kwargs["pipeline_id"])
        return pipeline.versions.defer("document")

    @extend_schema(request=SaveSerializer, responses={201: VersionSerializer})
    def create(self, request: Request, pipeline_id: str) -> Response:
        """Saves the draft. If it breaks a rule, nothing is written."""
        data = validated(SaveSerializer, request.data)
        version = save_version(actor_of(request), pipeline_id, data["note"], data.get("revision"))
        return Response(VersionSerializer(version).data, status=201)

    @extend_schema(responses=VersionWithDocumentSerializer)
    def retrieve(self, request: Request, pipeline_id: str, number: str) -> Response:
        return Response(VersionWithDocumentSerializer(find_version(pipeline_id, number)).data)

    @extend_schema(parameters=[DiffOptions], responses=shapes.DiffSerializer)
    @action(detail=True)
    def diff(self, request: Request, pipeline_id: str, number: str) -> Response:
        """What changed from this version to the draft, or to another version."""
        against = validated(DiffOptions, request.query_params)["against"]
        new = find_graph(pipeline_id, None if against == "draft" else against)
        return Response(diff(find_graph(pipeline_id, number), new))

    @extend_schema(request=RestoreSerializer, responses=shapes.AppliedSerializer)
    @action(["POST"], detail=True)
    def restore(self, request: Request, pipeline_id: str, number: str) -> Response:
        """Makes the draft's steps and edges those of this version, as one edit."""
        edit_id = validated(RestoreSerializer, request.data).get("edit_id")
        version = find_version(pipeline_id, number)
        return Response(restore_version(actor_of(request), version, edit_id))


def find_version(pipeline_id: str, number: int | str) -> Version:
    return Pipeline.objects.with_id(pipeline_id).find_version(int(number))


def find_graph(pipeline_id: str, number: int | str | None) -> Graph:
    if number is None:
        return read_draft(pipeline_id).graph
    return find_version(pipeline_id, number).load_graph()
