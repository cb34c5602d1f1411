"""Reading a file, and forgiving the slips whose meaning is certain."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pipelines.declarations import SettingKind

from ..checks import check_object
from ..document import DEFAULT_NAME, DOCUMENT_FIELDS, IGNORED_FIELDS
from ..endings import MAX_OUTCOMES
from ..errors import InvalidInputError
from ..fields import FieldType
from ..formats import FORMAT, LATEST_FORMAT
from ..graph import Graph
from ..kinds import Condition
from ..limits import DEFAULT_LIMITS, MAX_GROUPS, MAX_ID_LENGTH, MAX_NAME_LENGTH, MAX_NOTES, Limits
from ..model import REFERENCE_FIELDS
from ..settings import StepSetting
from ..size import check_total_size
from ..step_types import STEP_TYPES, declaration_of
from .bundle import MAX_ITEMS, RECORD_FIELDS, Bundle, parse_bundle
from .decoding import decode_text
from .foreign import refuse_foreign
from .json_reader import looks_like_json, parse_json
from .mermaid import find_chart, read_mermaid
from .yaml_reader import parse_yaml, resolve_plain

Tidier = Callable[[Any], Any]

_STEP_TEXT = ("id", "name", "after", *REFERENCE_FIELDS.values())
_EDGE_TEXT = ("id", "source_step_id", "target_step_id")
_GROUP_TEXT = ("id", "name", "step_ids")
_RECORD_TEXT = ("id", "name", "assigned_agent_id", "leader_role_id", "member_role_ids")
_PIPELINE_TEXT = {
    "name",
    "description",
    *(f"steps.{key}" for key in _STEP_TEXT),
    *(f"edges.{key}" for key in _EDGE_TEXT),
    *(f"notes.{key}" for key in ("id", "text")),
    *(f"groups.{key}" for key in _GROUP_TEXT),
}
_TEXT_FIELDS = {
    *_PIPELINE_TEXT,
    *(f"bundle.pipelines.{path}" for path in ("id", *_PIPELINE_TEXT)),
    *(f"bundle.{kind}s.{key}" for kind in RECORD_FIELDS for key in _RECORD_TEXT),
}
# A config may be nested to the limit, and lies within the document, its steps and a step.
_LEVELS_ABOVE_CONFIG = 3
# A called pipeline lies within the document, its bundle and a list.
_LEVELS_ABOVE_CALLED = 3
_BUNDLE_KEY = re.compile(r"""bundle["']? *+:""")
_OPENING_FENCE = re.compile(r"(\s*+)```\w*+ *+(?=\n)")
_SEPARATORS = re.compile(r"[\s_-]+")


@dataclass(frozen=True)
class PipelineFile:
    """What a file holds. `warnings` say what of it could not be carried over."""

    graph: Graph
    bundle: Bundle | None = None
    warnings: Sequence[str] = ()

    def plain_graph(self) -> Graph:
        """For where a bundle's records would be dropped, and so it is refused."""
        if self.bundle:
            raise InvalidInputError("this is a bundle: import it as a new pipeline")
        return self.graph


def read_data(
    raw: bytes,
    *,
    limits: Limits = DEFAULT_LIMITS,
    encoding: str | None = None,
    text_fields: Collection[str] = (),
) -> Any:
    """The value in a JSON or YAML file.

    YAML values at `text_fields` stay as typed, so that `007` is not 7. A field is a path of keys
    that leaves out positions in lists, such as `steps.id`.
    """
    return _parse(_decode(raw, limits, encoding), limits, text_fields, spare_levels=0)


def read_file(
    raw: bytes,
    *,
    limits: Limits = DEFAULT_LIMITS,
    encoding: str | None = None,
    default_name: str = DEFAULT_NAME,
) -> PipelineFile:
    """All that is in a JSON or YAML file, bundle or not, or in a Mermaid flowchart."""
    text = _decode(raw, limits, encoding)
    if chart := find_chart(text):
        document, warnings = read_mermaid(chart, limits)
        return PipelineFile(_graph_of(document, limits, default_name), warnings=warnings)
    spare_levels = _LEVELS_ABOVE_CONFIG + (_LEVELS_ABOVE_CALLED if _BUNDLE_KEY.search(text) else 0)
    document = _parse(text, limits, _TEXT_FIELDS, spare_levels)
    refuse_foreign(document)
    if not isinstance(document, dict) or "bundle" not in (document := _tidy(document, {})):
        return PipelineFile(_graph_of(document, limits, default_name))
    bundled = _tidy(document.pop("bundle"), _BUNDLE_TIDIERS)
    graph = _graph_of(document, limits, default_name)
    read_called = partial(_graph_of, limits=limits, default_name=DEFAULT_NAME)
    return PipelineFile(graph, parse_bundle({} if bundled is None else bundled, read_called))


def read_graph(
    raw: bytes,
    *,
    limits: Limits = DEFAULT_LIMITS,
    encoding: str | None = None,
    default_name: str = DEFAULT_NAME,
) -> Graph:
    """The pipeline in a plain file. It may break the eleven rules, but not the structure."""
    return read_file(raw, limits=limits, encoding=encoding, default_name=default_name).plain_graph()


def _graph_of(document: Any, limits: Limits, default_name: str) -> Graph:
    if isinstance(document, dict):
        document = _tidy_document(document, limits)
        check_object(document, "", DOCUMENT_FIELDS, IGNORED_FIELDS)
        if document.keys().isdisjoint(("name", "steps")):
            raise InvalidInputError("this is not a pipeline: it has neither a name nor steps")
        if document.get("name") in (None, ""):
            document["name"] = default_name[:MAX_NAME_LENGTH]
    return Graph.from_document(document, limits=limits)


def _decode(raw: bytes, limits: Limits, encoding: str | None) -> str:
    check_total_size(len(raw), limits)
    return decode_text(raw, encoding)


def _parse(text: str, limits: Limits, text_fields: Collection[str], spare_levels: int) -> Any:
    text = _without_code_fence(text)
    if looks_like_json(text):
        return parse_json(text, limits.max_nesting, spare_levels)
    data = parse_yaml(text, limits, spare_levels, text_fields)
    if data is None:
        raise InvalidInputError("the file is empty")
    return data


def _without_code_fence(text: str) -> str:
    """Text copied from a chat or a README. Its lines keep their numbers."""
    opening = _OPENING_FENCE.match(text)
    if opening is None:
        return text
    return opening[1] + text[opening.end() :].rstrip().removesuffix("```")


# Tidying never refuses: what it does not understand is left for the document's own checks.


def _tidy_document(document: dict[str, Any], limits: Limits) -> Any:
    format = _tidy(document, {"format": _number}).get("format")
    tidiers = {**_STEP_TIDIERS, "step_type": _spelling_of(STEP_TYPES)}
    tidy_step = partial(_tidy_step, tidiers, LATEST_FORMAT if format == LATEST_FORMAT else FORMAT)
    return _tidy(
        document,
        {
            "format": _number,
            "name": _text,
            "inputs": _tidy_fields,
            "steps": lambda steps: _each(steps, tidy_step, limits.max_steps),
            "edges": lambda edges: _each(edges, _tidy_edge, limits.max_edges),
            "notes": _tidy_list(_NOTE_TIDIERS, MAX_NOTES),
            "groups": _tidy_list(dict.fromkeys(_GROUP_TEXT, _text), MAX_GROUPS),
        },
    )


def _tidy_step(tidiers: Mapping[str, Tidier], format: int, document: Any) -> Any:
    step = _tidy(document, tidiers)
    is_typed = isinstance(step, dict) and isinstance(step.get("step_type"), str)
    if is_typed and isinstance(config := step.get("config"), dict):
        settings = declaration_of(step["step_type"]).settings_in(format)
        if format > 1:  # where a key with a stray space would be refused
            config = _tidy(config, {})
        step["config"] = config | {
            setting.key: _tidy_setting(setting, config[setting.key])
            for setting in settings
            if setting.key in config
        }
    return step


def _tidy_setting(setting: StepSetting, value: Any) -> Any:
    match setting.kind:
        case SettingKind.DURATION | SettingKind.CHOICE if isinstance(value, str):
            return _tidy_word(setting, value)
        case SettingKind.OUTCOMES | SettingKind.JOIN | SettingKind.PIPELINE:
            return _text(value)
        case SettingKind.VERSION:
            return _number(value)
        case SettingKind.FIELDS:
            return _tidy_fields(value)
        case SettingKind.REVISE:
            return _tidy(value, {"step": _text, "rounds": _number})
        case SettingKind.CASES:
            tidy_case = partial(_tidy, tidiers={"outcome": _text, "if": _condition})
            return _each(value, tidy_case, MAX_OUTCOMES)
    return value


def _tidy_fields(fields: Any) -> Any:
    if not isinstance(fields, dict):
        return fields
    tidy_type = _spelling_of(tuple(FieldType))
    return {
        name: tidy_type(_tidy(field, {"type": tidy_type, "optional": _number}))
        for name, field in _tidy(fields, {}).items()
    }


def _condition(value: Any) -> Any:
    return _text(value) if isinstance(value, bool) else value


def _tidy_word(setting: StepSetting, text: str) -> str:
    if text in setting.choices:
        return text
    word = text.strip().lower()
    return next((choice for choice in setting.choices if choice.lower() == word), word)


def _tidy_edge(document: Any) -> Any:
    return _tidy(document, _EDGE_TIDIERS)


def _tidy_list(tidiers: Mapping[str, Tidier], limit: int = MAX_ITEMS) -> Tidier:
    return lambda items: _each(items, partial(_tidy, tidiers=tidiers), limit)


def _tidy(document: Any, tidiers: Mapping[str, Tidier]) -> Any:
    if not isinstance(document, dict):
        return document
    tidied = {}
    for key, value in document.items():
        if key.strip() not in document and key.strip() not in tidied:
            key = key.strip()
        tidied[key] = tidiers[key](value) if key in tidiers else value
    return tidied


def _each(items: Any, tidier: Tidier, limit: int) -> Any:
    is_readable = isinstance(items, list) and len(items) <= limit
    return [tidier(item) for item in items] if is_readable else items


def _text(value: Any) -> Any:
    if isinstance(value, list):
        return [_text(item) for item in value]
    if isinstance(value, int) and abs(value) < 10**MAX_ID_LENGTH:
        return str(value).lower()
    return (value.strip() or None) if isinstance(value, str) else value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _number(value: Any) -> Any:
    return resolve_plain(value.strip()) if isinstance(value, str) else value


def _spelling_of(choices: Collection[str]) -> Tidier:
    by_letters = {choice.replace("_", ""): choice for choice in choices}

    def respell(value: Any) -> Any:
        if not isinstance(value, str) or value in choices:
            return value
        return by_letters.get(_SEPARATORS.sub("", value[:MAX_NAME_LENGTH].lower()), _text(value))

    return respell


_STEP_TIDIERS: Mapping[str, Tidier] = {
    **dict.fromkeys(_STEP_TEXT, _text),
    "position": lambda position: _tidy(position, {"x": _number, "y": _number}),
}
_EDGE_TIDIERS: Mapping[str, Tidier] = {
    **dict.fromkeys(_EDGE_TEXT, _text),
    "condition": _spelling_of(tuple(Condition)),
    "when": _text,
}
_NOTE_TIDIERS: Mapping[str, Tidier] = {
    "id": _text,
    "color": _lower_case,
    "position": _STEP_TIDIERS["position"],
    **dict.fromkeys(("width", "height"), _number),
}
_RECORD_TIDIERS: Mapping[str, Tidier] = {
    **dict.fromkeys((*_RECORD_TEXT, "base_url"), _text),
    **dict.fromkeys(("agent_type", "interpreter", "strategy"), _lower_case),
}
_BUNDLE_TIDIERS: Mapping[str, Tidier] = {
    **{f"{kind}s": _tidy_list(_RECORD_TIDIERS) for kind in RECORD_FIELDS},
    "pipelines": _tidy_list({"id": _text, "version": _number}),
}
