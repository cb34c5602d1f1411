"""The JSON Schema of a document, for editors and for checks outside Gateline."""

from ..checks import ID_PATTERN
from ..config import CONFIG_KEYS, INTERPRETERS
from ..document import FORMAT, IGNORED_FIELDS
from ..durations import DURATION_PATTERN
from ..errors import Document
from ..kinds import Condition, ReferenceKind, StepType
from ..limits import (
    DEFAULT_LIMITS,
    MAX_COORDINATE,
    MAX_DESCRIPTION_LENGTH,
    MAX_ID_LENGTH,
    MAX_NAME_LENGTH,
)


def json_schema() -> Document:
    """Describes the clean form, with the default limits. It knows nothing of the graph's rules."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Gateline pipeline",
        "type": "object",
        "properties": {
            "format": {"enum": [FORMAT, None], "description": "The version of this format."},
            "name": _text("The name of the pipeline.", maxLength=MAX_NAME_LENGTH),
            "description": _text("What it is for.", maxLength=MAX_DESCRIPTION_LENGTH),
            "steps": _list_of("step", DEFAULT_LIMITS.max_steps),
            "edges": _list_of("edge", DEFAULT_LIMITS.max_edges),
        },
        "patternProperties": {
            f"^({'|'.join(IGNORED_FIELDS).replace('$', '[$]')})$": {"description": "Ignored."}
        },
        "additionalProperties": False,
        "$defs": {
            "id": {"type": "string", "pattern": f"^{ID_PATTERN.pattern}$"},
            "step": _step(),
            "edge": _edge(),
        },
    }


def _step() -> Document:
    coordinate = {"type": "number", "minimum": -MAX_COORDINATE, "maximum": MAX_COORDINATE}
    return {
        "type": "object",
        "required": ["step_type"],
        "properties": {
            "id": _optional_id("Unique within the pipeline. Made up when omitted."),
            "name": _text("Shown on the canvas. Defaults to the id.", maxLength=MAX_NAME_LENGTH),
            "step_type": {"enum": [step_type.value for step_type in StepType]},
            **{
                kind.field: _text(f"The id of the {kind} to use.", maxLength=MAX_ID_LENGTH)
                for kind in ReferenceKind
            },
            "config": {"type": ["object", "null"]},
            "position": {
                "type": ["object", "null"],
                "description": "Laid out automatically when omitted.",
                "required": ["x", "y"],
                "properties": {"x": coordinate, "y": coordinate},
                "additionalProperties": False,
            },
            "after": {
                "description": "Short for an always edge from each of these steps.",
                "anyOf": [_ref("id"), {"type": ["array", "null"], "items": _ref("id")}],
            },
        },
        "additionalProperties": False,
        "allOf": [
            {
                "if": {"properties": {"step_type": {"const": step_type.value}}},
                "then": {"properties": {"config": _config(keys)}},
            }
            for step_type, keys in CONFIG_KEYS.items()
            if keys
        ],
    }


def _config(keys: tuple[str, ...]) -> Document:
    duration = f"^{DURATION_PATTERN.pattern}$"
    known = {
        "prompt": _text("What the step is asked to do."),
        "criteria": _text("What the previous output must meet."),
        "failure_reason": _text("Why a run that ends here has failed."),
        "timeout": _text("How long the step may take, such as 90s or 2h.", pattern=duration),
        "interval": _text("The time between polls, such as 60s.", pattern=duration),
        "metadata": {"type": ["object", "null"]},
        "interpreter_override": {"enum": [*INTERPRETERS, None]},
    }
    return {"properties": {key: known[key] for key in keys}}


def _edge() -> Document:
    return {
        "type": "object",
        "description": "Of the edges that leave a step, a run follows the first that matches.",
        "required": ["source_step_id", "target_step_id"],
        "properties": {
            "id": _optional_id("Derived from the rest of the edge when omitted."),
            "source_step_id": _ref("id"),
            "target_step_id": _ref("id"),
            "condition": {
                "enum": [*(condition.value for condition in Condition), None],
                "default": Condition.ALWAYS.value,
            },
        },
        "additionalProperties": False,
    }


def _ref(name: str) -> Document:
    return {"$ref": f"#/$defs/{name}"}


def _list_of(name: str, limit: int) -> Document:
    return {"type": ["array", "null"], "items": _ref(name), "maxItems": limit}


def _optional_id(description: str) -> Document:
    return {"description": description, "anyOf": [_ref("id"), {"type": "null"}]}


def _text(description: str, **constraints: object) -> Document:
    return {"type": ["string", "null"], "description": description, **constraints}
