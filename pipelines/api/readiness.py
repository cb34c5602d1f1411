"""What this server has, and what a draft needs of it."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.agents.processes.installed import installed_interpreters
from pipelines.agents.readiness import Lack
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.shapes import Shape, choice_of
from pipelines.calls.readiness import problems_with_calls
from pipelines.drafts.draft import read_draft


class ReadinessProblemSerializer(Shape):
    step_id = s.CharField()
    message = s.CharField()
    kind = choice_of(Lack)
    record_kind = s.CharField(allow_null=True)
    record_id = s.CharField(allow_null=True, help_text="What to open in order to mend it.")
    secret_id = s.CharField(allow_null=True)


class ReadinessSerializer(Shape):
    problems = ReadinessProblemSerializer(many=True)


class InterpreterSerializer(Shape):
    name = s.CharField()
    path = s.CharField(allow_null=True, help_text="Null if it is not installed.")
    version = s.CharField(allow_null=True)


class InterpretersSerializer(Shape):
    results = InterpreterSerializer(many=True)


class ReadinessView(APIView):
    permission_classes = [CanViewPipelines]

    @extend_schema(responses=ReadinessSerializer)
    def get(self, request: Request, pipeline_id: str) -> Response:
        """The draft's steps that lack a key, a program or an agent. It need not be valid."""
        problems = [
            {
                "step_id": step.id,
                "message": problem.message,
                "kind": problem.kind,
                "record_kind": problem.record and problem.record.kind,
                "record_id": problem.record and problem.record.id,
                "secret_id": problem.secret_id,
            }
            for step, problem in problems_with_calls(read_draft(pipeline_id).graph)
        ]
        return Response({"problems": problems})


class InterpretersView(APIView):
    permission_classes = [CanViewPipelines]

    @extend_schema(responses=InterpretersSerializer)
    def get(self, request: Request) -> Response:
        """The programs that run lambdas on this server."""
        return Response(InterpretersSerializer({"results": installed_interpreters()}).data)
