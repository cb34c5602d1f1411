"""One step, edge, note or group at a time. Each request is an edit, so open canvases see it."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actions.edits import EDIT_PERMISSION
from pipelines.actions.rewrites import rename_step
from pipelines.actors import actor_of, require
from pipelines.api import shapes
from pipelines.api.ops import apply_op
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import EditIdSerializer, body_of, validated
from pipelines.api.routers import ID_PATTERN
from pipelines.drafts.draft import Draft, locked_draft
from pipelines.graph import Edge, Group, Note, Step

element_id = OpenApiParameter("id", str, OpenApiParameter.PATH)


Element = TypeVar("Element")


def find_element(elements: Mapping[str, Element], noun: str, key: str) -> Element:
    if key not in elements:
        raise NotFound(f"This pipeline has no {noun} '{key}'.")
    return elements[key]


class RenameSerializer(EditIdSerializer):
    id = shapes.id_field(help_text="The step's new id.")


class ElementViewSet(viewsets.ViewSet):
    noun: ClassVar[str]
    permission_classes = [CanViewPipelines]
    lookup_value_regex = ID_PATTERN

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method not in ("GET", "HEAD", "OPTIONS"):
            require(actor_of(request), EDIT_PERMISSION)  # 403 rather than a 404 or a 400

    def create(self, request: Request, pipeline_id: str) -> Response:
        fields, placing = _split(body_of(request))
        op = {"op": f"add_{self.noun}", self.noun: fields, **placing}
        applied = apply_op(request, pipeline_id, op)
        return Response(applied["ops"][0][self.noun], status=201)

    @extend_schema(parameters=[element_id])
    def retrieve(self, request: Request, pipeline_id: str, pk: str) -> Response:
        with locked_draft(pipeline_id) as draft:
            return Response(self.find(draft, pk).to_document())

    @extend_schema(parameters=[element_id])
    def partial_update(self, request: Request, pipeline_id: str, pk: str) -> Response:
        changes, placing = _split(body_of(request))
        op = {"op": f"update_{self.noun}", "id": pk, "changes": changes, **placing}
        with locked_draft(pipeline_id) as draft:
            self.find(draft, pk)
            apply_op(request, pipeline_id, op)
            return self.retrieve(request, pipeline_id, pk)

    @extend_schema(parameters=[element_id])
    def destroy(self, request: Request, pipeline_id: str, pk: str) -> Response:
        with locked_draft(pipeline_id) as draft:
            self.find(draft, pk)
            apply_op(request, pipeline_id, {"op": f"remove_{self.noun}", "id": pk})
        return Response(status=204)

    def find(self, draft: Draft, key: str) -> Step | Edge | Note | Group:
        elements: Mapping[str, Step | Edge | Note | Group] = getattr(draft.graph, f"{self.noun}s")
        return find_element(elements, self.noun, key)


@extend_schema_view(destroy=extend_schema(description="Deletes the step and its edges."))
class StepViewSet(ElementViewSet):
    """A step of the draft."""

    noun = "step"
    serializer_class = shapes.StepSerializer

    @extend_schema(
        parameters=[element_id], request=RenameSerializer, responses=shapes.AppliedSerializer
    )
    @action(["POST"], detail=True)
    def rename(self, request: Request, pipeline_id: str, pk: str) -> Response:
        """Changes the step's id, in its edges, in templates and in `revise` too, as one edit."""
        asked = validated(RenameSerializer, request.data)
        edit_id = asked.get("edit_id")
        return Response(rename_step(actor_of(request), pipeline_id, pk, asked["id"], edit_id))


class EdgeViewSet(ElementViewSet):
    """An edge of the draft. One that would close a cycle is refused with the path."""

    noun = "edge"
    serializer_class = shapes.EdgeSerializer


class NoteViewSet(ElementViewSet):
    """A note on the draft's canvas."""

    noun = "note"
    serializer_class = shapes.NoteSerializer


@extend_schema_view(destroy=extend_schema(description="Ungroups: the steps stay."))
class GroupViewSet(ElementViewSet):
    """A group of the draft's steps. It takes its steps out of any other group."""

    noun = "group"
    serializer_class = shapes.GroupSerializer


def _split(body: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """`before` belongs to the op, not to the step or edge."""
    placing = {"before": body.pop("before")} if "before" in body else {}
    return body, placing
