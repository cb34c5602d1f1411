from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.actions.rewrites import upgrade_pipeline
from pipelines.actors import actor_of
from pipelines.api import shapes
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import EditIdSerializer, validated
from pipelines.drafts.draft import locked_draft, read_draft
from pipelines.graph import LATEST_FORMAT, Graph
from pipelines.graph.errors import Document
from pipelines.graph.upgrade import differences


class DifferenceSerializer(shapes.Shape):
    code = serializers.CharField()
    message = serializers.CharField()
    step_ids = shapes.id_list()


class UpgradeChangesSerializer(shapes.Shape):
    changes = DifferenceSerializer(many=True)


class UpgradedSerializer(shapes.AppliedSerializer, UpgradeChangesSerializer):
    pass


class UpgradeView(APIView):
    permission_classes = [CanViewPipelines]

    @extend_schema(responses=UpgradeChangesSerializer)
    def get(self, request: Request, pipeline_id: str) -> Response:
        """What the draft would do differently in the latest format."""
        return Response(_changes_in(read_draft(pipeline_id).graph))

    @extend_schema(request=EditIdSerializer, responses=UpgradedSerializer)
    def post(self, request: Request, pipeline_id: str) -> Response:
        """Takes the draft to the latest format, as one edit. 409 if it is there already."""
        edit_id = validated(EditIdSerializer, request.data).get("edit_id")
        with locked_draft(pipeline_id) as draft:
            changes = _changes_in(draft.graph)
            return Response(upgrade_pipeline(actor_of(request), pipeline_id, edit_id) | changes)


def _changes_in(graph: Graph) -> Document:
    found = differences(graph) if graph.format < LATEST_FORMAT else []
    return {"changes": [difference.to_document() for difference in found]}
