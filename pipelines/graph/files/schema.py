"""The JSON Schema of a document, for editors and for checks outside Gateline."""

from collections.abc import Mapping

from pipelines.declarations import SettingKind

from ..annotations import NOTE_HEIGHT, NOTE_WIDTH, NoteColor
from ..checks import ID_PATTERN
from ..document import IGNORED_FIELDS
from ..durations import DURATION_PATTERN
from ..endings import MAX_OUTCOMES, MAX_ROUNDS
from ..errors import Document
from ..fields import MAX_FIELDS, FieldType
from ..formats import FORMAT, FORMATS, LATEST_FORMAT
from ..kinds import Condition, ReferenceKind
from ..limits import (
    DEFAULT_LIMITS,
    MAX_COORDINATE,
    MAX_DESCRIPTION_LENGTH,
    MAX_GROUPS,
    MAX_ID_LENGTH,
    MAX_NAME_LENGTH,
    MAX_NOTE_LENGTH,
    MAX_NOTE_SIDE,
    MAX_NOTES,
    MIN_NOTE_SIDE,
)
from ..settings import StepSetting
from ..step_types import STEP_TYPES

_ID = {"$ref": "#/$defs/id"}
_FIELD_TYPE = {"enum": [each.value for each in FieldType]}
_NULL = {"type": "null"}

#: What a setting's value is, for the kinds that are not text. Null is allowed as well.
_VALUES: Mapping[SettingKind, Document] = {
    SettingKind.NUMBER: {"type": "number"},
    SettingKind.VERSION: {"type": "integer", "minimum": 1},
    SettingKind.BOOLEAN: {"type": "boolean"},
    SettingKind.ARGUMENTS: {"type": "array"},
    SettingKind.NAMES: {"type": "array"},
    SettingKind.OBJECT: {"type": "object"},
    SettingKind.SECRETS: {"type": "object"},
    SettingKind.JSON: {},
    SettingKind.FIELDS: {"$ref": "#/$defs/fields"},
    SettingKind.PAIRS: {
        "type": "object",
        "additionalProperties": {"type": ["string", "number", "boolean"]},
    },
    SettingKind.OUTCOMES: {
        "type": "array",
        "items": _ID,
        "uniqueItems": True,
        "maxItems": MAX_OUTCOMES,
    },
    SettingKind.REVISE: {
        "type": "object",
        "required": ["step", "rounds"],
        "properties": {
            "step": _ID,
            "rounds": {"type": "integer", "minimum": 1, "maximum": MAX_ROUNDS},
        },
        "additionalProperties": False,
    },
    SettingKind.CASES: {
        "type": "array",
        "maxItems": MAX_OUTCOMES,
        "items": {
            "type": "object",
            "required": ["outcome"],
            "properties": {"outcome": _ID, "if": {"type": ["string", "null"]}},
            "additionalProperties": False,
        },
    },
}

_FIELDS = {
    "type": ["object", "null"],
    "description": "Names, each with a type. A field is required unless it is optional.",
    "maxProperties": MAX_FIELDS,
    "propertyNames": _ID,
    "additionalProperties": {
        "anyOf": [
            _FIELD_TYPE,
            {
                "type": "object",
                "required": ["type"],
                "properties": {"type": _FIELD_TYPE, "optional": {"type": ["boolean", "null"]}},
                "additionalProperties": False,
            },
        ]
    },
}


def json_schema() -> Document:
    """Describes the clean form, with the default limits. It knows nothing of the graph's rules."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Gateline pipeline",
        "type": "object",
        "properties": {
            "format": {"enum": [*FORMATS, None], "description": f"{FORMAT} when omitted."},
            "name": _text("The name of the pipeline.", maxLength=MAX_NAME_LENGTH),
            "description": _text("What it is for.", maxLength=MAX_DESCRIPTION_LENGTH),
            "inputs": _ref("fields"),
            "steps": _list_of("step", DEFAULT_LIMITS.max_steps),
            "edges": _list_of("edge", DEFAULT_LIMITS.max_edges),
            "notes": _list_of("note", MAX_NOTES),
            "groups": _list_of("group", MAX_GROUPS),
        },
        "patternProperties": {
            f"^({'|'.join(IGNORED_FIELDS).replace('$', '[$]')})$": {"description": "Ignored."}
        },
        "additionalProperties": False,
        "if": {"required": ["format"], "properties": {"format": {"const": LATEST_FORMAT}}},
        "then": {"properties": {"steps": {"items": _step_in(LATEST_FORMAT)}}},
        "else": {
            "properties": {
                "inputs": _NULL,
                "steps": {"items": _step_in(FORMAT)},
                "edges": {"items": {"properties": {"when": _NULL}}},
                "notes": {"maxItems": 0},
                "groups": {"maxItems": 0},
            }
        },
        "$defs": {
            "fields": _FIELDS,
            "id": {"type": "string", "pattern": f"^{ID_PATTERN.pattern}$"},
            "step": _step(),
            "edge": _edge(),
            "note": _note(),
            "group": _group(),
        },
    }


def _position(description: str) -> Document:
    coordinate = {"type": "number", "minimum": -MAX_COORDINATE, "maximum": MAX_COORDINATE}
    return {
        "type": ["object", "null"],
        "description": description,
        "required": ["x", "y"],
        "properties": {"x": coordinate, "y": coordinate},
        "additionalProperties": False,
    }


def _step() -> Document:
    return {
        "type": "object",
        "required": ["step_type"],
        "properties": {
            "id": _optional_id("Unique within the pipeline. Made up when omitted."),
            "name": _text("Shown on the canvas. Defaults to the id.", maxLength=MAX_NAME_LENGTH),
            "step_type": {"enum": list(STEP_TYPES)},
            **{
                kind.field: _text(f"The id of the {kind} to use.", maxLength=MAX_ID_LENGTH)
                for kind in ReferenceKind
            },
            "config": {"type": ["object", "null"]},
            "position": _position("Laid out automatically when omitted."),
            "after": {
                "description": "Short for an always edge from each of these steps.",
                "anyOf": [_ref("id"), {"type": ["array", "null"], "items": _ref("id")}],
            },
        },
        "additionalProperties": False,
    }


def _step_in(format: int) -> Document:
    """What the format adds to `_step`: its types, and the settings of each."""
    types = {name: each for name, each in STEP_TYPES.items() if each.since_format <= format}
    properties: Document = {"step_type": {"enum": list(types)}}
    return {
        "properties": properties if format > 1 else properties | {"connection_id": _NULL},
        "allOf": [
            {
                "if": {"properties": {"step_type": {"const": name}}},
                "then": {"properties": {"config": _config(declared.settings_in(format), format)}},
            }
            for name, declared in types.items()
        ],
    }


def _config(settings: list[StepSetting], format: int) -> Document:
    return {
        "properties": {setting.key: _setting(setting) for setting in settings},
        "additionalProperties": format == 1,
    }


def _setting(setting: StepSetting) -> Document:
    schema: Document = {"title": setting.label}
    if setting.help:
        schema["description"] = setting.help
    if setting.kind is SettingKind.CHOICE:
        return schema | {"enum": [*setting.choices, None]}
    if setting.kind is SettingKind.DURATION:
        schema["pattern"] = f"^{DURATION_PATTERN.pattern}$"
    value = _VALUES.get(setting.kind, {"type": "string"})
    return schema | value | ({"type": [value["type"], "null"]} if "type" in value else {})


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
            "when": _optional_id("It matches only when its source has passed with this outcome."),
        },
        "additionalProperties": False,
    }


def _note() -> Document:
    side = {"type": ["number", "null"], "minimum": MIN_NOTE_SIDE, "maximum": MAX_NOTE_SIDE}
    return {
        "type": "object",
        "description": "Text on the canvas. No rule or run sees it.",
        "properties": {
            "id": _optional_id("Unique among the notes. Made up when omitted."),
            "text": _text("Markdown.", maxLength=MAX_NOTE_LENGTH),
            "position": _position("Above the steps when omitted."),
            "width": side | {"default": NOTE_WIDTH},
            "height": side | {"default": NOTE_HEIGHT},
            "color": {"enum": [*(color.value for color in NoteColor), None], "default": "yellow"},
        },
        "additionalProperties": False,
    }


def _group() -> Document:
    return {
        "type": "object",
        "description": "Steps in a named frame. A step is in at most one group.",
        "required": ["step_ids"],
        "properties": {
            "id": _optional_id("Unique among the groups. Made up when omitted."),
            "name": _text("Shown on the canvas. Defaults to the id.", maxLength=MAX_NAME_LENGTH),
            "step_ids": {"type": "array", "items": _ID, "minItems": 1},
            "collapsed": {"type": ["boolean", "null"], "description": "Drawn as one card."},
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
