"""Small checks on what a request carries."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request


def body_of(request: Request) -> dict[str, Any]:
    if not isinstance(request.data, dict):
        raise serializers.ValidationError("The body must be a JSON object.")
    return dict(request.data.items())


def validated(serializer_class: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    serializer = serializer_class(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def refuse_unknown_keys(body: dict[str, Any], *known: str) -> None:
    for key in body:
        if key not in known:
            raise serializers.ValidationError({key: f"Unknown field. Use {', '.join(known)}."})
