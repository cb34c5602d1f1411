from functools import cached_property
from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of, require
from pipelines.api.fields import IdField
from pipelines.api.routers import ID_PATTERN, Router
from pipelines.background.ticks import is_ticking
from tasks.api.base import ActionSerializer
from tasks.hooks import actions
from tasks.hooks.forecast import Obstacle, forecast_of
from tasks.hooks.models import Hook, HookRun
from tasks.models import Budget, Project


class ForecastSerializer(serializers.Serializer[Any]):
    summary = serializers.CharField(help_text="What will happen if nothing changes, in words.")
    obstacle = serializers.ChoiceField(
        Obstacle.choices, allow_null=True, help_text="What keeps triggers from starting runs."
    )
    next_runs = serializers.ListField(
        child=serializers.DateTimeField(), help_text="Without the triggers that will be skipped."
    )


class HookSerializer(ActionSerializer):
    project_id = IdField(source="project", queryset=Project.objects.all())
    forecast = serializers.SerializerMethodField()

    class Meta:
        model = Hook
        fields = [
            *("id", "project_id", "name", "enabled", "trigger", "cooldown_seconds"),
            *("context_steps", "prompt_template", "llm_config", "max_tokens_per_run"),
            *("allowed_actions", "allowed_pipeline_ids", "actions"),
            *("next_run_at", "forecast", "created_at", "updated_at"),
        ]

    @cached_property
    def _has_worker(self) -> bool:
        return is_ticking()

    @cached_property
    def _budget(self) -> Budget:
        return Budget.current()

    @extend_schema_field(ForecastSerializer)
    def get_forecast(self, hook: Hook) -> Any:
        forecast = forecast_of(hook, has_worker=self._has_worker, budget=self._budget)
        return ForecastSerializer(forecast).data

    def create(self, validated_data: dict[str, Any]) -> Hook:
        return actions.create_hook(self.actor, Hook(**validated_data))

    def update(self, instance: Hook, validated_data: dict[str, Any]) -> Hook:
        return actions.update_hook(self.actor, instance.pk, validated_data)


class HookRunSerializer(serializers.ModelSerializer[HookRun]):
    hook_id = serializers.CharField(read_only=True)
    project_id = serializers.CharField(read_only=True)

    class Meta:
        model = HookRun
        fields = [
            *("id", "hook_id", "project_id", "trigger_reason", "status", "event_data"),
            *("context_results", "prompt_sent", "llm_response", "actions_taken"),
            *("skipped_reason", "skip_count", "error", "tokens_used"),
            *("started_at", "resume_at", "completed_at"),
        ]


class HookRunFilter(filters.FilterSet):
    hook_id = filters.CharFilter()
    project_id = filters.CharFilter()

    class Meta:
        model = HookRun
        fields = ["status", "trigger_reason"]


class HookViewSet(viewsets.ModelViewSet[Any]):
    """Command and file steps, the steps before them, and endpoints need `agents.edit_commands`."""

    queryset = Hook.objects.select_related("project")
    serializer_class = HookSerializer
    lookup_value_regex = ID_PATTERN
    search_fields = ["id", "name"]
    filterset_fields = ["project_id", "enabled"]

    def perform_destroy(self, instance: Hook) -> None:
        actions.delete_hook(actor_of(self.request), instance.pk)

    @extend_schema(request=None, responses={201: HookRunSerializer})
    @action(["POST"], detail=True, permission_classes=[IsAuthenticated])
    def run(self, request: Request, pk: str) -> Response:
        """Run now, whatever the cooldown. 409 if it is running or its project is archived."""
        run = actions.run_now(actor_of(request), pk)
        return Response(HookRunSerializer(run).data, status=201)

    @extend_schema(responses=HookRunSerializer(many=True), filters=False)
    @action(["GET"], detail=True)
    def runs(self, request: Request, pk: str) -> Response:
        """Newest first. `hook-runs` has the same rows, with filters."""
        require(actor_of(request), "hooks.view_hookrun")
        page = self.paginate_queryset(self.get_object().runs.all())
        return self.get_paginated_response(HookRunSerializer(page, many=True).data)


class HookRunViewSet(viewsets.ReadOnlyModelViewSet[HookRun]):
    """What came of each trigger, newest first."""

    queryset = HookRun.objects.all()
    serializer_class = HookRunSerializer
    lookup_value_regex = "[0-9]{1,18}"
    filterset_class = HookRunFilter
    search_fields = ["error", "skipped_reason"]


router = Router()
router.register("hooks", HookViewSet)
router.register("hook-runs", HookRunViewSet)
urlpatterns = router.urls
