from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef, QuerySet, Subquery
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.requests import validated
from pipelines.models import Pipeline
from pipelines.runs.actions import cancel_run, rerun_from, start_run
from pipelines.runs.api.permissions import CanView
from pipelines.runs.api.serializers import (
    RerunSerializer,
    RunOptions,
    RunSerializer,
    RunSummarySerializer,
    StartSerializer,
)
from pipelines.runs.family import INPUT_PREVIEW
from pipelines.runs.models import Run, StepRun
from pipelines.runs.models.runs import of_last_step

KEY_HEADER = OpenApiParameter("Idempotency-Key", location=OpenApiParameter.HEADER)
NEW_OR_REPEATED = {201: RunSerializer, 200: RunSerializer}

_CALL = StepRun.objects.filter(run=OuterRef("parent"), number=OuterRef("parent_step_number"))
_TIMERS = StepRun.objects.filter(run=OuterRef("pk"), finished_at=None, due_at__isnull=False)

RUNS = Run.objects.annotate(
    pipeline_name=F("pipeline__name"),
    version_number=F("version__number"),
    draft_revision=F("snapshot__revision"),
    last_step_name=of_last_step("name"),
    input_preview=INPUT_PREVIEW,
    waiting_for=of_last_step("waiting_for"),
    branch_due_at=Subquery(_TIMERS.order_by("due_at").values("due_at")[:1]),
    parent_number=F("parent__number"),
    parent_pipeline_id=F("parent__pipeline"),
    parent_pipeline_name=F("parent__pipeline__name"),
    parent_step_id=Subquery(_CALL.values("step_id")),
    parent_step_name=Subquery(_CALL.values("name")),
)


def _having_reached(runs: QuerySet[Run], _: str, step_id: str) -> QuerySet[Run]:
    return runs.filter(Exists(StepRun.objects.filter(run=OuterRef("pk"), step_id=step_id)))


class RunFilter(filters.FilterSet):
    pipeline_id = filters.UUIDFilter()
    trials = filters.BooleanFilter(
        method=lambda runs, _, wanted: runs.filter(trial_step_id__isnull=not wanted),
        help_text="Only trials, or none.",
    )
    called = filters.BooleanFilter(
        method=lambda runs, _, wanted: runs.filter(call_index__isnull=not wanted),
        help_text="Only runs that a call step started, or none.",
    )
    parent_id = filters.UUIDFilter()
    step_id = filters.CharFilter(method=_having_reached, help_text="Runs that reached this step.")

    class Meta:
        model = Run
        fields = ["status", "owner"]


class RunList(mixins.ListModelMixin, viewsets.GenericViewSet[Run]):
    queryset = RUNS.defer("input", "output", "context")
    serializer_class = RunSummarySerializer
    permission_classes = [CanView]
    filterset_class = RunFilter
    search_fields = ["pipeline__name", "started_by", "input"]


class PipelineRunViewSet(RunList):
    """A pipeline's runs, newest first."""

    def get_queryset(self) -> QuerySet[Run]:
        runs = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return runs
        pipeline = Pipeline.objects.with_id(self.kwargs["pipeline_id"])
        return runs.filter(pipeline=pipeline).order_by("-number")

    @extend_schema(request=StartSerializer, parameters=[KEY_HEADER], responses=NEW_OR_REPEATED)
    def create(self, request: Request, pipeline_id: str) -> Response:
        """Starts a run of a saved version, or of the draft."""
        data = _with_key(request, validated(StartSerializer, request.data))
        run, created = start_run(actor_of(request), pipeline_id, **data)
        return show_run(request, run.pk, status=201 if created else 200)


class RunViewSet(RunList):
    """All runs, newest first."""

    @extend_schema(parameters=[RunOptions], responses=RunSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        """A run with its steps, those of its branches too, in the order in which they began."""
        return show_run(request, pk, **validated(RunOptions, request.query_params))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def document(self, request: Request, pk: str) -> Response:
        """The pipeline as this run follows it."""
        run = Run.objects.find(pk)
        return Response((run.version or run.snapshot).document)

    @extend_schema(request=None, responses=RunSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Ends the run and its programs."""
        return show_run(request, cancel_run(actor_of(request), pk).pk)

    @extend_schema(request=RerunSerializer, parameters=[KEY_HEADER], responses=NEW_OR_REPEATED)
    @action(["POST"], detail=True)
    def rerun(self, request: Request, pk: str) -> Response:
        """Starts a new run at one of this run's steps, reusing the results before it."""
        data = _with_key(request, validated(RerunSerializer, request.data))
        run, created = rerun_from(actor_of(request), pk, **data)
        return show_run(request, run.pk, status=201 if created else 200)


def _with_key(request: Request, data: dict[str, Any]) -> dict[str, Any]:
    header, field = request.headers.get(KEY_HEADER.name, "").strip(), data["idempotency_key"]
    if header and field and header != field:
        problem = "Differs from the Idempotency-Key header."
        raise serializers.ValidationError({"idempotency_key": problem})
    return {**data, "idempotency_key": header or field}


def show_run(
    request: Request, run_id: UUID | str, *, status: int = 200, from_step: int = 1
) -> Response:
    context = {"request": request, "from_step": from_step}
    return Response(RunSerializer(RUNS.find(run_id), context=context).data, status=status)
