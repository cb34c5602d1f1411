from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import Direction
from rest_framework import serializers

from pipelines.api.shapes import ViolationSerializer


class ErrorSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    field = serializers.CharField(required=False)
    violation = ViolationSerializer(required=False)


class SchemaWithErrors(AutoSchema):
    """Documents once the error shape that every route shares."""

    def _get_response_bodies(self, direction: Direction = "response") -> dict[str, Any]:
        bodies = super()._get_response_bodies(direction)
        error = self._get_response_for_code(ErrorSerializer, "400", ["application/json"])  # type: ignore[no-untyped-call]
        return {**bodies, "4XX": {**error, "description": "Refused; `detail` says why."}}


def without_trailing_slashes(endpoints: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Routes take one, but are documented without."""
    return [(path.removesuffix("/"), *rest) for path, *rest in endpoints]
