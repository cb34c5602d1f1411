from typing import Any, cast

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from django.urls import re_path
from rest_framework import serializers, viewsets

from pipelines.actors import actor_of
from pipelines.agents.actions import delete_record, may_staff_tasks, save_record, save_secret
from pipelines.agents.models import (
    Agent,
    Connection,
    Council,
    Lambda,
    Record,
    Role,
    Secret,
    validate_id,
)
from pipelines.api.fields import IdField
from pipelines.api.models import urlpatterns as provider_routes
from pipelines.api.readiness import InterpretersView, ReadinessView
from pipelines.api.requests import StrictSerializer
from pipelines.api.routers import ID_PATTERN, Router


class RecordSerializer(StrictSerializer, serializers.ModelSerializer[Any]):
    def validate_id(self, value: str) -> str:
        if self.instance is not None and value != self.instance.id:
            raise serializers.ValidationError("An id cannot change: steps and files refer to it.")
        return value

    def create(self, validated_data: dict[str, Any]) -> Record:
        return self.update(self.context["view"].queryset.model(), validated_data)

    def update(self, instance: Record, validated_data: dict[str, Any]) -> Record:
        members = validated_data.pop("member_role_ids", None)
        for name, value in validated_data.items():
            setattr(instance, name, value)
        save_record(actor_of(self.context["request"]), instance, members)
        return instance


class SecretValueSerializer(StrictSerializer):
    id = serializers.CharField(validators=[validate_id])
    name = serializers.CharField(required=False, allow_blank=True, max_length=200)
    value = serializers.CharField(trim_whitespace=False)
    replace = serializers.BooleanField(default=False, help_text="Whether the id may be taken.")


class SecretUserSerializer(RecordSerializer):
    """For a record that can name secrets."""

    secret_values = SecretValueSerializer(
        many=True,
        write_only=True,
        required=False,
        help_text="Secrets to store with it. If anything is refused, nothing is stored.",
    )

    @transaction.atomic
    def update(self, instance: Record, validated_data: dict[str, Any]) -> Record:
        for given in validated_data.pop("secret_values", []):
            self._store(given)
        return super().update(instance, validated_data)

    def _store(self, given: dict[str, Any]) -> None:
        if not {"id", "value"} <= given.keys():  # a PATCH makes every field optional
            raise serializers.ValidationError({"secret_values": "Each needs an id and a value."})
        stored = Secret.objects.filter(pk=given["id"]).first() if given.get("replace") else None
        secret = stored or Secret(id=given["id"])
        secret.name = given.get("name", secret.name)
        try:
            save_secret(actor_of(self.context["request"]), secret, given["value"])
        except ValidationError as error:  # or its `id` would seem to be the record's
            raise serializers.ValidationError({"secret_values": error.messages}) from None


class AgentSerializer(SecretUserSerializer):
    class Meta:
        model = Agent
        fields = [
            "id",
            "name",
            "agent_type",
            "config",
            "secret_values",
            "takes_tasks",
            "state",
            "error",
            "current_task_id",
            "checkout_path",
            "repo_id",
            "pid",
            "last_heartbeat",
            "paused_until",
            "total_tokens_used",
            "session_tokens_used",
        ]

    def create(self, validated_data: dict[str, Any]) -> Record:
        takes_tasks = may_staff_tasks(actor_of(self.context["request"]))
        return super().create({"takes_tasks": takes_tasks, **validated_data})


class RoleSerializer(RecordSerializer):
    assigned_agent_id = IdField(
        source="assigned_agent", queryset=Agent.objects.all(), allow_null=True, required=False
    )

    class Meta:
        model = Role
        fields = ["id", "name", "assigned_agent_id", "instructions"]


class CouncilSerializer(RecordSerializer):
    leader_role_id = IdField(source="leader_role", queryset=Role.objects.all())
    member_role_ids = serializers.ListField(
        child=IdField(queryset=Role.objects.all()), required=False, max_length=100
    )

    class Meta:
        model = Council
        fields = ["id", "name", "leader_role_id", "member_role_ids", "strategy"]


class LambdaSerializer(SecretUserSerializer):
    class Meta:
        model = Lambda
        fields = ["id", "name", "body", "interpreter", "secrets", "secret_values"]
        extra_kwargs = {"body": {"trim_whitespace": False}}


class ConnectionSerializer(SecretUserSerializer):
    class Meta:
        model = Connection
        fields = ["id", "name", "base_url", "headers", "secret_values"]
        extra_kwargs = {
            "headers": {"help_text": 'By name: text, or `{"secret": ID, "prefix": "Bearer "}`.'}
        }


class SecretSerializer(RecordSerializer):
    value = serializers.CharField(write_only=True, trim_whitespace=False)
    is_readable = serializers.BooleanField(
        read_only=True, help_text="False if its encryption key is not here. Send the value again."
    )

    class Meta:
        model = Secret
        fields = ["id", "name", "value", "updated_at", "is_readable"]

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Record:
        value = validated_data.pop("value", None)
        for name, content in validated_data.items():
            setattr(instance, name, content)
        save_secret(actor_of(self.context["request"]), instance, value)
        return cast(Secret, instance)


class RecordViewSet(viewsets.ModelViewSet[Any]):
    queryset: QuerySet[Any]
    lookup_value_regex = ID_PATTERN
    search_fields = ["id", "name"]

    def get_object(self) -> Any:
        try:
            return super().get_object()
        except Http404:
            kind = self.queryset.model.kind
            raise Http404(f"There is no {kind} '{self.kwargs['pk']}'.") from None

    def perform_destroy(self, instance: Record) -> None:
        delete_record(actor_of(self.request), instance)


class AgentViewSet(RecordViewSet):
    """Anything but a plain `human` agent needs the permission `agents.edit_commands`.

    `takes_tasks` needs that or `tasks.transition_task`. Without either, a new agent has it off.
    """

    queryset = Agent.objects.all()
    serializer_class = AgentSerializer
    filterset_fields = ["agent_type", "state"]


class RoleViewSet(RecordViewSet):
    """A job, such as reviewer, and the agent that does it at present."""

    queryset = Role.objects.all()
    serializer_class = RoleSerializer


class CouncilViewSet(RecordViewSet):
    """Roles that answer together, and a leader who writes the one result."""

    queryset = Council.objects.prefetch_related("seats")
    serializer_class = CouncilSerializer


class LambdaViewSet(RecordViewSet):
    """Scripts. Changing them needs the permission `agents.edit_commands`."""

    queryset = Lambda.objects.all()
    serializer_class = LambdaSerializer


class ConnectionViewSet(RecordViewSet):
    """Where `http` steps may send requests. Changing them needs `agents.edit_commands`."""

    queryset = Connection.objects.all()
    serializer_class = ConnectionSerializer


class SecretViewSet(RecordViewSet):
    """Keys and passwords. No reply has a value. Changing them needs `agents.edit_commands`."""

    queryset = Secret.objects.all()
    serializer_class = SecretSerializer


router = Router()
router.register("agents", AgentViewSet)
router.register("roles", RoleViewSet)
router.register("councils", CouncilViewSet)
router.register("lambdas", LambdaViewSet)
router.register("connections", ConnectionViewSet)
router.register("secrets", SecretViewSet)
urlpatterns = [
    *router.urls,
    *provider_routes,
    re_path(r"^interpreters/?$", InterpretersView.as_view()),
    re_path(r"^pipelines/(?P<pipeline_id>[0-9a-fA-F-]+)/readiness/?$", ReadinessView.as_view()),
]
