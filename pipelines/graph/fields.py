"""The named, typed values that a pipeline takes (`inputs`) and that a step gives (`returns`)."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from .checks import (
    check_choice,
    check_count,
    check_id,
    check_number,
    check_object,
    check_text,
    inside,
    required,
    wrong_type,
)
from .errors import Document, InvalidInputError

MAX_FIELDS = 100


class FieldType(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    BOOLEAN = "boolean"
    LIST = "list"
    OBJECT = "object"


#: Each type's name in JSON Schema.
SCHEMA_TYPES = {
    FieldType.TEXT: "string",
    FieldType.NUMBER: "number",
    FieldType.BOOLEAN: "boolean",
    FieldType.LIST: "array",
    FieldType.OBJECT: "object",
}
_EXPECTED: Mapping[FieldType, tuple[type, str]] = {
    FieldType.BOOLEAN: (bool, "true or false"),
    FieldType.LIST: (list, "a list"),
    FieldType.OBJECT: (dict, "an object"),
}
_TYPED_BOOLEANS = {"on": True, "yes": True, "true": True, "1": True} | dict.fromkeys(
    ("off", "no", "false", "0"), False
)


@dataclass(frozen=True, slots=True)
class Field:
    type: FieldType
    optional: bool = False

    def check(self, value: Any, path: str) -> None:
        if self.type is FieldType.TEXT:
            check_text(value, path)
        elif self.type is FieldType.NUMBER:
            check_number(value, path)
        elif not isinstance(value, _EXPECTED[self.type][0]):
            raise wrong_type(value, _EXPECTED[self.type][1], path)


def parse_fields(declared: Any, path: str = "") -> dict[str, Field]:
    """Reads `{name: "text"}` and `{name: {type: "text", optional: true}}`. Null declares none."""
    if declared is None:
        return {}
    check_count(len(check_object(declared, path)), MAX_FIELDS, path, "fields")
    return {
        check_id(name, inside(path, name)): _parse_field(field, inside(path, name))
        for name, field in declared.items()
    }


def fields_document(fields: Mapping[str, Field]) -> Document:
    """What `parse_fields` reads, in its shortest form."""
    return {
        name: {"type": field.type.value, "optional": True} if field.optional else field.type.value
        for name, field in fields.items()
    }


def check_fields(declared: Any, path: str) -> Document:
    return fields_document(parse_fields(declared, path))


def check_values(fields: Mapping[str, Field], values: Any, path: str) -> Document:
    """The values, if they fit. Further keys are kept, and an optional field may be null."""
    check_object(values, path)
    for name, field in fields.items():
        if not field.optional or values.get(name) is not None:
            field.check(required(values, name, path), inside(path, name))
    return dict(values)


def values_from_text(fields: Mapping[str, Field], texts: Mapping[str, str]) -> Document:
    """For a form, where every value is text. What cannot be read is left for `check_values`."""
    values: Document = dict(texts)
    for name, text in texts.items():
        field = fields.get(name)
        if field is None or field.type is FieldType.TEXT:
            continue
        if not text.strip():
            del values[name]
        elif field.type is FieldType.BOOLEAN:
            values[name] = _TYPED_BOOLEANS.get(text.strip().lower(), text)
        else:
            with suppress(ValueError, RecursionError):
                values[name] = json.loads(text)
    return values


def _parse_field(declared: Any, path: str) -> Field:
    if not isinstance(declared, dict):
        return Field(check_choice(declared, path, FieldType))
    check_object(declared, path, ("type", "optional"))
    optional = declared.get("optional")
    if not isinstance(optional, bool | None):
        raise InvalidInputError("expected true or false", inside(path, "optional"))
    field_type = check_choice(required(declared, "type", path), inside(path, "type"), FieldType)
    return Field(field_type, bool(optional))
