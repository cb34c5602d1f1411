"""Small checks on what a request carries."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from pipelines.graph.checks import check_object


class StrictSerializer(serializers.Serializer[Any]):
    """Refuses a key that is no field. Read-only ones pass, so what was read can be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            check_object(dict(data), "", self.fields)
        return super().to_internal_value(data)


class EditIdSerializer(StrictSerializer):
    edit_id = serializers.CharField(
        required=False, help_text="The id of the edit. One that is sent twice is applied once."
    )


def body_of(request: Request) -> dict[str, Any]:
    if not isinstance(request.data, dict):
        raise serializers.ValidationError("The body must be a JSON object.")
    return dict(request.data.items())


def validated(serializer_class: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    serializer = serializer_class(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
