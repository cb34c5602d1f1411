from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import serializers


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    """Another record's id, with errors that say which record was meant."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            raise serializers.ValidationError("Must be an id, as text.")
        records = self.get_queryset()
        assert records is not None
        try:
            return records.get(pk=data)
        except (records.model.DoesNotExist, ValidationError):
            kind = records.model._meta.verbose_name
            raise serializers.ValidationError(f"There is no {kind} '{data}'.") from None

    def to_representation(self, value: Any) -> str:
        return value if isinstance(value, str) else str(value.pk)
