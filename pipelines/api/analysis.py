"""Questions about a valid draft's routes. None of them changes anything."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.api import shapes
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import body_of, validated
from pipelines.drafts.draft import read_draft
from pipelines.graph import always_passed_before, analyse, group_advice, guarantee, simulate
from pipelines.graph.checks import check_object
from pipelines.models import Pipeline


class StepQuestion(shapes.Shape):
    step = serializers.CharField()


class GuaranteeQuestion(StepQuestion):
    passed = serializers.CharField()
    explain = serializers.BooleanField(default=False, help_text="Add the proof as `reason`.")


class AnalysisViewSet(viewsets.GenericViewSet[Pipeline]):
    queryset = Pipeline.objects.all()
    permission_classes = [CanViewPipelines]
    lookup_value_regex = r"[0-9a-fA-F-]+"

    @extend_schema(responses=shapes.AnalysisSerializer)
    @action(detail=True)
    def analysis(self, request: Request, pk: str) -> Response:
        """Advice on edges that are never taken and outcomes that lead nowhere."""
        graph = read_draft(pk).graph
        advice = analyse(graph)
        body = {"advice": [item.to_document() for item in advice]}
        if advice:
            body["groups"] = [group.to_document() for group in group_advice(graph, advice)]
        return Response(body)

    @extend_schema(parameters=[GuaranteeQuestion], responses=shapes.GuaranteeSerializer)
    @action(detail=True)
    def guarantee(self, request: Request, pk: str) -> Response:
        """Whether `step` can run only after `passed` has passed; if not, a route round it."""
        asked = validated(GuaranteeQuestion, request.query_params)
        answer = guarantee(read_draft(pk).graph, asked["step"], asked["passed"])
        return Response(answer.to_document(explain=asked["explain"]))

    @extend_schema(parameters=[StepQuestion], responses=shapes.PassedBeforeSerializer)
    @action(detail=True, url_path="passed-before")
    def passed_before(self, request: Request, pk: str) -> Response:
        """The steps that have always passed by the time `step` runs."""
        step = validated(StepQuestion, request.query_params)["step"]
        return Response({"step_ids": always_passed_before(read_draft(pk).graph, step)})

    @extend_schema(request=shapes.OutcomesSerializer, responses=shapes.SimulationSerializer)
    @action(["POST"], detail=True)
    def simulations(self, request: Request, pk: str) -> Response:
        """The route that a run would take with these outcomes."""
        body = check_object(body_of(request), "", ["outcomes"])
        return Response(simulate(read_draft(pk).graph, body.get("outcomes", {})).to_document())
