"""The JSON Schema that a model's answer is held to. It must agree with `prompts`."""

from dataclasses import dataclass
from typing import Any

from pipelines.graph.fields import SCHEMA_TYPES, Field, FieldType

from .values import AgentRequest


@dataclass(frozen=True)
class AnswerSchema:
    name: str
    schema: dict[str, Any]
    #: False with a list or an object of any shape, which strict modes refuse or leave empty.
    strict: bool = True


def schema_for(request: AgentRequest) -> AnswerSchema | None:
    if request.wants_verdict:
        # Reasons come first, so that the verdict follows from them.
        verdict = {"feedback": {"type": "string"}, "passed": {"type": "boolean"}}
        return AnswerSchema("verdict", _object_of(verdict))
    if request.doing_task or not request.wants_choice:
        return None
    properties: dict[str, Any] = {}
    if request.outcomes:
        properties["outcome"] = {"type": "string", "enum": list(request.outcomes)}
    if fields := request.returns:
        properties["data"] = _object_of({name: _schema_of(each) for name, each in fields.items()})
    is_open = any(each.type in (FieldType.LIST, FieldType.OBJECT) for each in fields.values())
    return AnswerSchema("answer", _object_of(properties), strict=not is_open)


def _object_of(properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties),
        "additionalProperties": False,
    }


def _schema_of(field: Field) -> dict[str, Any]:
    schema: dict[str, Any] = {"type": SCHEMA_TYPES[field.type]}
    if field.type is FieldType.LIST:
        schema["items"] = {}
    elif field.type is FieldType.OBJECT:
        schema["additionalProperties"] = True
    # Strict modes require every key, so an optional one may be null instead.
    return {"anyOf": [schema, {"type": "null"}]} if field.optional else schema
