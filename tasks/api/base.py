from typing import Any

from django.contrib.auth.models import User
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request

from pipelines.actors import actor_of
from pipelines.api.requests import StrictSerializer


class CanViewTasks(IsAuthenticated):
    """For views whose changes go through actions, which check what more they need."""

    message = "You need the permission 'tasks.view_task'. Ask to join the Viewer group."

    def has_permission(self, request: Request, view: object) -> bool:
        return request.user.has_perm("tasks.view_task")


class OptionalText(serializers.CharField):
    """Null in the API when it is unset, and empty in the database."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_blank=True, allow_null=True, required=False, **kwargs)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(data) or ""

    def to_representation(self, value: str) -> Any:
        return value or None


class ActionSerializer(StrictSerializer, serializers.ModelSerializer[Any]):
    """Its subclasses hand what was sent to an action, rather than saving it."""

    @property
    def actor(self) -> User:
        return actor_of(self.context["request"])

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance is not None and attrs.pop("id", self.instance.id) != self.instance.id:
            raise serializers.ValidationError({"id": "An id cannot change."})
        return attrs
