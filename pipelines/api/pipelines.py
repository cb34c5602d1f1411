from typing import Any

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actions.edits import EDIT_PERMISSION, apply_edit, replace_graph, require_revision
from pipelines.actions.lifecycle import (
    ADD_PERMISSION,
    create_pipeline,
    delete_pipeline,
    duplicate_pipeline,
)
from pipelines.actors import actor_of, require
from pipelines.api import shapes
from pipelines.api.ops import apply_op
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import StrictSerializer, body_of, validated
from pipelines.drafts.draft import locked_draft, read_draft
from pipelines.graph import MAX_NAME_LENGTH, Graph, InvalidInputError, verdict_of
from pipelines.graph.checks import check_object
from pipelines.graph.patching import patched
from pipelines.models import Pipeline
from pipelines.moved import keep_moved_names

keep_moved_names(
    __name__,
    PipelineSummarySerializer="pipelines.catalog.api.pipelines:PipelineSummarySerializer",
    PipelineViewSet="pipelines.catalog.api.pipelines:PipelineViewSet",
)


class CreateOptions(shapes.Shape):
    draft = serializers.BooleanField(
        default=False, help_text="Store it even if it breaks a rule, and make no version."
    )


class CopySerializer(StrictSerializer):
    name = serializers.CharField(required=False, max_length=MAX_NAME_LENGTH)


class RevisionSerializer(shapes.Shape):
    revision = serializers.IntegerField(
        required=False, min_value=0, help_text="Refuse with 409 if the draft has moved on."
    )


class PipelineChangesSerializer(shapes.DocumentSerializer, RevisionSerializer):
    pass


class BasePipelineViewSet(viewsets.GenericViewSet[Pipeline]):
    """All but the list. That shows runs too, so `pipelines.catalog` adds it."""

    queryset = Pipeline.objects.all()
    permission_classes = [CanViewPipelines]
    lookup_value_regex = r"[0-9a-fA-F-]+"

    @extend_schema(
        parameters=[CreateOptions],
        request=shapes.DocumentSerializer,
        responses={201: shapes.DraftSerializer},
    )
    def create(self, request: Request) -> Response:
        """A name alone makes an empty draft. With `steps`, it is saved as version 1 too."""
        require(actor_of(request), ADD_PERMISSION)  # before the work of reading it
        body = body_of(request)
        if "bundle" in body:
            raise InvalidInputError("this is a bundle: post it to pipelines/import", "bundle")
        as_draft = validated(CreateOptions, request.query_params)["draft"] or "steps" not in body
        if not body.get("name") and "steps" not in body:
            raise serializers.ValidationError({"name": "This field is required."})
        graph = Graph.from_document({"steps": [], **body}, limits=settings.GATELINE_LIMITS)
        draft = create_pipeline(actor_of(request), graph, as_draft=as_draft)
        return Response(draft.to_document(), status=201)

    @extend_schema(responses=shapes.DraftSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        """The draft, as a document."""
        return Response(read_draft(pk).to_document())

    @extend_schema(request=PipelineChangesSerializer, responses=shapes.DraftSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Renames it, or replaces the draft's lists that are sent, as one edit."""
        require(actor_of(request), EDIT_PERMISSION)
        body = body_of(request)
        expected = validated(RevisionSerializer, body).get("revision")
        with locked_draft(pk) as draft:
            require_revision(draft.pipeline, expected)
            if body.keys() & {"steps", "edges", "notes", "groups"}:
                replace_graph(actor_of(request), pk, _merged(draft.graph, body))
            else:
                changes = {key: value for key, value in body.items() if key != "revision"}
                apply_op(request, pk, {"op": "update_pipeline", "changes": changes})
        return self.retrieve(request, pk)

    def destroy(self, request: Request, pk: str) -> Response:
        """Destroys it with its versions, triggers and run history. `trash` can be undone."""
        delete_pipeline(actor_of(request), pk)
        return Response(status=204)

    @extend_schema(request=CopySerializer, responses={201: shapes.DraftSerializer})
    @action(["POST"], detail=True)
    def duplicate(self, request: Request, pk: str) -> Response:
        """Copies the draft into a new pipeline."""
        name = validated(CopySerializer, request.data).get("name")
        return Response(duplicate_pipeline(actor_of(request), pk, name).to_document(), status=201)

    @extend_schema(request=shapes.EditSerializer, responses=shapes.AppliedSerializer)
    @action(["POST"], detail=True)
    def edits(self, request: Request, pk: str) -> Response:
        """Applies several ops together, as the websocket's `edit` does."""
        body = check_object(body_of(request), "", ["id", "ops"], ignored=["type"])
        return Response(apply_edit(actor_of(request), pk, body.get("ops"), body.get("id")))

    @extend_schema(responses=shapes.VerdictSerializer)
    @action(detail=True)
    def validation(self, request: Request, pk: str) -> Response:
        """The first rule that the draft breaks, if any."""
        with locked_draft(pk) as draft:
            return Response(verdict_of(draft.violation()))


def _merged(graph: Graph, changes: dict[str, Any]) -> Graph:
    merged = patched(graph, changes)
    merged.topological_order()  # raises CycleError: an edit never brings in a cycle
    return merged
