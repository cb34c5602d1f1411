from functools import cached_property
from typing import Any

from cronsim import CronSim
from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.permissions import ModelPermissions
from pipelines.api.records import SecretUserSerializer
from pipelines.api.requests import validated
from pipelines.api.routers import Router
from pipelines.api.shapes import Shape
from pipelines.api.urls import PIPELINE
from pipelines.background.ticks import is_ticking
from pipelines.models import Pipeline
from pipelines.runs.models import Run
from pipelines.triggers import actions, schedules
from pipelines.triggers.firing import REFUSALS, latest_inputs, reason_of
from pipelines.triggers.models import Trigger

_TIMES = serializers.ListField(child=serializers.DateTimeField())


class TriggerRunSerializer(serializers.ModelSerializer[Run]):
    class Meta:
        model = Run
        fields = ["id", "number", "status"]


class TriggerSerializer(SecretUserSerializer):
    url = serializers.SerializerMethodField(
        help_text="A webhook's secret address. Null for those who may not start runs."
    )
    secret_id = serializers.CharField(
        required=False,
        allow_null=True,
        help_text="The key with which a webhook's requests must be signed.",
    )
    input = serializers.JSONField(required=False, help_text="A schedule's: text or an object.")
    summary = serializers.SerializerMethodField(help_text="A schedule's `cron`, in words.")
    next_runs = serializers.SerializerMethodField()
    problem = serializers.SerializerMethodField(
        help_text="Why a schedule will start no run as things stand."
    )
    last_run = TriggerRunSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Trigger
        fields = [
            *("id", "type", "name", "enabled", "created_at"),
            *("url", "secret_id", "signature_header", "secret_values"),
            *("cron", "time_zone", "input", "summary", "next_runs", "problem"),
            *("last_fired_at", "last_run", "last_refusal"),
        ]

    def get_url(self, trigger: Trigger) -> str | None:
        request = self.context["request"]
        if not (trigger.token and request.user.has_perm(actions.START_RUNS)):
            return None
        path = reverse("webhook", args=[trigger.token])
        return str(request.build_absolute_uri(settings.GATELINE_PUBLIC_URL + path))

    def get_summary(self, trigger: Trigger) -> str:
        return CronSim(trigger.cron, timezone.now()).explain() if trigger.cron else ""

    @extend_schema_field(_TIMES)
    def get_next_runs(self, trigger: Trigger) -> Any:
        return _TIMES.to_representation(schedules.next_runs(trigger))

    def get_problem(self, trigger: Trigger) -> str:
        if not trigger.schedule or trigger.pipeline.version is None:
            return ""
        try:
            schedules.input_for(trigger, latest_inputs(trigger.pipeline))
        except REFUSALS as error:
            return f"Its input does not fit version {trigger.pipeline.version}. {reason_of(error)}"
        return "" if self._has_worker else "No worker is running, so nothing fires."

    @cached_property
    def _has_worker(self) -> bool:
        return is_ticking()

    def create(self, validated_data: dict[str, Any]) -> Any:
        return self.update(None, validated_data)

    @transaction.atomic
    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        actor = actor_of(self.context["request"])
        for given in validated_data.pop("secret_values", []):
            self._store(given)
        if instance is None:
            return actions.create_trigger(actor, **validated_data)
        return actions.update_trigger(actor, instance.pk, validated_data)


class ScheduleOptions(Shape):
    cron = serializers.CharField()
    time_zone = serializers.CharField(required=False)


class NextRunsSerializer(TriggerSerializer):
    class Meta(TriggerSerializer.Meta):
        fields = ["summary", "next_runs"]


class CanChangeTriggers(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": ModelPermissions.perms_map["PATCH"]}


class TriggerViewSet(viewsets.ModelViewSet[Any]):
    """The webhooks and schedules that start a pipeline's latest version."""

    queryset = Trigger.objects.select_related("pipeline", "last_run").defer(
        "last_run__input", "last_run__output", "last_run__context"
    )
    serializer_class = TriggerSerializer
    lookup_value_regex = "[0-9]{1,18}"
    filterset_fields = ["type", "enabled"]
    search_fields = ["name"]

    def get_queryset(self) -> QuerySet[Trigger]:
        triggers = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return triggers
        return triggers.filter(pipeline=Pipeline.objects.with_id(self.kwargs["pipeline_id"]))

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        serializer.save(pipeline_id=self.kwargs["pipeline_id"])

    def perform_destroy(self, instance: Trigger) -> None:
        actions.delete_trigger(actor_of(self.request), instance.pk)

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="replace-url", permission_classes=[CanChangeTriggers])
    def replace_url(self, request: Request, **kwargs: str) -> Response:
        """Gives a webhook a new `url`. The old one stops working at once."""
        trigger = actions.replace_url(actor_of(request), self.get_object().pk)
        return Response(self.get_serializer(trigger).data)

    @extend_schema(parameters=[ScheduleOptions], responses=NextRunsSerializer, filters=False)
    @action(detail=False, url_path="next-runs")
    def next_runs(self, request: Request, **kwargs: str) -> Response:
        """When a schedule would fire. It stores nothing."""
        asked = {"time_zone": settings.TIME_ZONE} | validated(ScheduleOptions, request.query_params)
        schedules.check_schedule(**asked)
        trigger = Trigger(type=Trigger.Type.SCHEDULE, **asked)
        trigger.restart_schedule()
        return Response(NextRunsSerializer(trigger).data)


router = Router()
router.register(f"{PIPELINE}/triggers", TriggerViewSet)
urlpatterns = router.urls
