"""The gallery of examples."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import Actor, actor_of
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.routers import ID_PATTERN
from pipelines.api.shapes import DraftSerializer, PositionSerializer, Shape
from pipelines.examples import GALLERY, Example, refusal_to_start, start_from
from pipelines.graph import Graph


class OutlineStepSerializer(Shape):
    id = serializers.CharField()
    name = serializers.CharField()
    icon = serializers.CharField(source="declaration.icon")
    color = serializers.CharField(source="declaration.color")
    position = PositionSerializer()


class OutlineEdgeSerializer(Shape):
    source_step_id = serializers.CharField()
    target_step_id = serializers.CharField()


class OutlineSerializer(Shape):
    steps = OutlineStepSerializer(many=True)
    edges = OutlineEdgeSerializer(many=True)
    returns = OutlineEdgeSerializer(many=True, help_text="The ways back of steps that revise.")


class ExampleSerializer(Shape):
    id = serializers.CharField()
    name = serializers.CharField()
    description = serializers.CharField()
    needs = serializers.CharField(help_text="Empty if it runs with no key and no network.")
    refusal = serializers.CharField(allow_null=True, help_text="Why you cannot start from it.")
    outline = OutlineSerializer(help_text="Enough to draw a small picture.")


class ExampleViewSet(viewsets.GenericViewSet[Any]):
    serializer_class = ExampleSerializer
    permission_classes = [CanViewPipelines]
    filter_backends = []
    lookup_field = "id"
    lookup_value_regex = ID_PATTERN

    def list(self, request: Request) -> Response:
        """The working examples that a pipeline can start from."""
        cards = [_describe(actor_of(request), example) for example in GALLERY.values()]
        page = self.paginate_queryset(cards)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(request=None, responses={201: DraftSerializer})
    @action(["POST"], detail=True)
    def pipelines(self, request: Request, id: str) -> Response:
        """Makes a saved pipeline of the example, with the records that it needs."""
        if id not in GALLERY:
            raise exceptions.NotFound(f"There is no example '{id}'.")
        return Response(start_from(actor_of(request), GALLERY[id]).to_document(), status=201)


def _describe(actor: Actor, example: Example) -> dict[str, Any]:
    graph = example.read().graph
    return {
        "id": example.id,
        "name": graph.name,
        "description": graph.description,
        "needs": example.needs,
        "refusal": refusal_to_start(actor, example),
        "outline": _outline_of(graph),
    }


def _outline_of(graph: Graph) -> dict[str, Any]:
    returns = [
        {"source_step_id": step.id, "target_step_id": revise["step"]}
        for step in graph.steps.values()
        if (revise := step.config.get("revise"))
    ]
    return {"steps": graph.steps.values(), "edges": graph.edges.values(), "returns": returns}
