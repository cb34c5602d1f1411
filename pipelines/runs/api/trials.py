"""Trying out one step of a draft."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.actors import actor_of
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import StrictSerializer, validated
from pipelines.api.shapes import Shape
from pipelines.runs.actions import start_trial
from pipelines.runs.api.permissions import CanView
from pipelines.runs.api.runs import show_run
from pipelines.runs.api.serializers import InputField, RunSerializer, optional_text
from pipelines.runs.models import Run
from pipelines.runs.samples import preview_template


class TrialSerializer(StrictSerializer):
    run_id = s.UUIDField(default=None, allow_null=True, help_text="The run to take values from.")
    given = s.DictField(
        default=dict, help_text="`{passed, outcome, output, data}` of other steps, by id."
    )
    input = InputField(default=None, allow_null=True)
    work = optional_text()
    feedback = optional_text()


class PreviewRequestSerializer(StrictSerializer):
    template = s.CharField(allow_blank=True, trim_whitespace=False)
    kind = s.ChoiceField(["text", "condition"], default="text")
    run_id = s.UUIDField(default=None, allow_null=True, help_text="Or the last suitable run.")


class PreviewSerializer(Shape):
    text = s.CharField(allow_null=True, help_text="For a condition, `true` or `false`.")
    error = s.CharField(allow_null=True)
    run_id = s.UUIDField(source="run.pk", allow_null=True)
    run_number = s.IntegerField(source="run.number", allow_null=True)


class TrialView(APIView):
    queryset = Run.objects.none()
    permission_classes = [CanView]

    @extend_schema(request=TrialSerializer, responses={201: RunSerializer})
    def post(self, request: Request, pipeline_id: str, step_id: str) -> Response:
        """Runs this step alone. What is given overrides the values of `run_id`."""
        data = validated(TrialSerializer, request.data)
        run = start_trial(actor_of(request), pipeline_id, step_id, **data)
        return show_run(request, run.pk, status=201)


class PreviewView(APIView):
    permission_classes = [CanViewPipelines]

    @extend_schema(request=PreviewRequestSerializer, responses=PreviewSerializer)
    def post(self, request: Request, pipeline_id: str, step_id: str) -> Response:
        """A template, filled in as at this step of a run. All is null if there is no run."""
        data = validated(PreviewRequestSerializer, request.data)
        preview = preview_template(actor_of(request), pipeline_id, step_id, **data)
        return Response(PreviewSerializer(preview).data)
