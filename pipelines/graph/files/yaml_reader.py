"""YAML by the 1.2 core schema, where `no` and `on` are words.

PyYAML only supplies the events. Building the values here lets a hostile file be refused as it
streams past, and no tag can ever construct an object.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import yaml

from ..checks import quote
from ..errors import InvalidInputError
from ..limits import MAX_VALUES, Limits, describe_size
from . import bounds
from .decoding import line_at

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CORE_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBER = re.compile(
    r"(?P<decimal>[-+]?[0-9]{1,400})"
    r"|(?P<prefixed>0o[0-7]{1,400}|0x[0-9a-fA-F]{1,400})"
    r"|(?P<float>[-+]?(?:\.[0-9]++|[0-9]++(?:\.[0-9]*+)?)(?:[eE][-+]?[0-9]++)?)"
    r"|(?P<not_finite>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
# Copying from a web page leaves these where YAML needs real spaces.
_NO_BREAK_SPACE = re.compile("^ *+-?\xa0|:\xa0", re.MULTILINE)
# libyaml compares each %TAG directive with all those before it.
_MAX_TAG_DIRECTIVES = 1000
_MERGE = object()


def resolve_plain(text: str) -> Any:
    """What a scalar without quotes stands for."""
    if text in _WORDS:
        return _WORDS[text]
    number = _NUMBER.fullmatch(text)
    match number and number.lastgroup:
        case "decimal":
            return int(text)
        case "prefixed":
            return int(text, 0)
        case "float":
            return float(text)
        case "not_finite":
            return float(text.replace(".", ""))
    return text


def parse_yaml(text: str, limits: Limits, spare_levels: int, text_fields: Collection[str]) -> Any:
    if control := _CONTROL.search(text):
        problem = f"the control character U+{ord(control[0]):04X} is not allowed"
        raise bounds.at_line(line_at(text, control.start()), problem)
    if text.count("%TAG") > _MAX_TAG_DIRECTIVES:
        raise InvalidInputError(f"over the limit of {_MAX_TAG_DIRECTIVES:,} %TAG directives")
    composer = _Composer(limits, spare_levels, text_fields)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            composer.take(event)
    except yaml.MarkedYAMLError as error:
        # Looking ahead along one line, the parser can meet its own limit before we meet ours.
        if error.problem_mark and "nesting depth" in str(error.problem):
            raise bounds.too_deep(error.problem_mark.line + 1, limits.max_nesting) from None
        raise _syntax_error(text, error) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InvalidInputError(f"not valid YAML ({error})") from None
    return composer.document


class _Anchored(NamedTuple):
    """A value that aliases can repeat, and what each repeat adds to the document."""

    value: Any
    values: int
    characters: int
    height: int


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end has not come yet."""

    value: Any
    path: str
    anchor: str | None
    values_before: int
    characters_before: int
    height: int = 1
    key: Any = None
    merged: dict[str, Any] | None = None

    @property
    def wants_key(self) -> bool:
        return self.key is None and isinstance(self.value, dict)

    @property
    def child_path(self) -> str:
        if not isinstance(self.key, str):
            return self.path
        # No field is named this deep, and joining long keys over and over would be slow.
        return f"{self.path}.{self.key}".lstrip(".") if len(self.path) + len(self.key) < 99 else "?"


class _Composer:
    def __init__(self, limits: Limits, spare_levels: int, text_fields: Collection[str]) -> None:
        self.limits = limits
        self.max_depth = limits.max_nesting + spare_levels
        self.text_fields = text_fields
        self.document: Any = None
        self.open: list[_Open] = []
        self.anchors: dict[str, _Anchored | yaml.ScalarEvent] = {}
        self.values = 0
        self.characters = 0

    def take(self, event: Any) -> None:
        if isinstance(event, yaml.ScalarEvent):
            self._scalar(event, event)
            if event.anchor:
                self.anchors[event.anchor] = event
        elif isinstance(event, yaml.CollectionStartEvent):
            self._start(event)
        elif isinstance(event, yaml.CollectionEndEvent):
            self._end(event)
        elif isinstance(event, yaml.AliasEvent):
            self._alias(event)

    def _scalar(self, scalar: Any, at: Any) -> None:
        text = scalar.value
        is_plain = _check_tag(scalar) if scalar.tag else not scalar.style
        self._count(1, len(text), at)
        parent = self.open[-1] if self.open else None
        if parent and parent.wants_key:
            is_merge = is_plain and text == "<<"
            if parent.merged is not None if is_merge else text in parent.value:
                raise bounds.duplicate_key(_line(at), text)
            parent.key = _MERGE if is_merge else text
            return
        value = resolve_plain(text) if is_plain else text
        if isinstance(value, int | float) and parent and parent.child_path in self.text_fields:
            value = text
        self._add(value, 0, at)

    def _start(self, event: Any) -> None:
        if event.tag:
            _check_tag(event)
        self._check_depth(1, event)
        value: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
        path = self.open[-1].child_path if self.open else ""
        self.open.append(_Open(value, path, event.anchor, self.values, self.characters))
        self._count(1, 0, event)

    def _end(self, event: Any) -> None:
        done = self.open.pop()
        value = done.merged | done.value if done.merged else done.value
        if done.anchor:
            self.anchors[done.anchor] = _Anchored(
                value,
                self.values - done.values_before,
                self.characters - done.characters_before,
                done.height,
            )
        self._add(value, done.height, event)

    def _alias(self, event: Any) -> None:
        anchored = self.anchors.get(event.anchor)
        if anchored is None:
            problem = f"the alias {quote(event.anchor)} has no complete anchor above it"
            raise bounds.at_line(_line(event), f"{problem}; text that starts with * needs quotes")
        if isinstance(anchored, yaml.ScalarEvent):
            self._scalar(anchored, event)
            return
        self._check_depth(anchored.height, event)
        self._count(anchored.values, anchored.characters, event)
        self._add(anchored.value, anchored.height, event)

    def _add(self, value: Any, height: int, event: Any) -> None:
        if not self.open:
            self.document = value if self.document is None else self.document
            return
        parent = self.open[-1]
        parent.height = max(parent.height, height + 1)
        if isinstance(parent.value, list):
            parent.value.append(value)
        elif parent.key is None:
            problem = "a key must be text; text that starts with { or [ needs quotes"
            raise bounds.at_line(_line(event), problem)
        elif parent.key is _MERGE:
            parent.merged = _merge(value, event)
        else:
            parent.value[parent.key] = value
        parent.key = None

    def _check_depth(self, height: int, event: Any) -> None:
        if len(self.open) + height > self.max_depth:
            raise bounds.too_deep(_line(event), self.limits.max_nesting)

    def _count(self, values: int, characters: int, event: Any) -> None:
        # A stray `---` at the end opens an empty document, which does no harm.
        if self.document is not None and getattr(event, "value", None) != "":
            raise bounds.at_line(_line(event), "a file can hold only one document")
        self.values += values
        self.characters += characters
        if self.values <= MAX_VALUES and self.characters <= self.limits.max_document_bytes:
            return
        if not isinstance(event, yaml.AliasEvent) and self.values > MAX_VALUES:
            raise bounds.too_many_values(_line(event))
        size = describe_size(self.limits.max_document_bytes)
        limit = f"{MAX_VALUES:,} values" if self.values > MAX_VALUES else size
        raise bounds.at_line(_line(event), f"aliases expand the document over the limit of {limit}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _check_tag(event: Any) -> bool:
    """Whether the tag leaves the value to be resolved, as any but `!!str` does."""
    if event.tag not in _CORE_TAGS:
        problem = f"the tag {quote(event.tag)} is not supported"
        raise bounds.at_line(_line(event), f"{problem}; text that starts with ! needs quotes")
    return not event.tag.endswith(":str")


def _merge(value: Any, event: Any) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for mapping in reversed(value) if isinstance(value, list) else [value]:
        if not isinstance(mapping, dict):
            raise bounds.at_line(_line(event), "<< takes a mapping or a list of mappings")
        merged |= mapping
    return merged


def _syntax_error(text: str, error: yaml.MarkedYAMLError) -> InvalidInputError:
    mark = error.problem_mark or error.context_mark
    problem = str(error.problem)
    if mark is None:
        return InvalidInputError(f"not valid YAML ({problem})")
    if error.context_mark and error.context_mark.line != mark.line:
        problem += f", {error.context} from line {error.context_mark.line + 1}"
    if nbsp := _NO_BREAK_SPACE.search(text, 0, mark.index + 1):
        problem += f"; line {line_at(text, nbsp.start())} has a no-break space"
    elif text.startswith("\t", mark.index) or "tab character" in problem:
        problem = "indent with spaces, not tabs"
    elif "mapping values" in problem:
        problem += "; check the indentation, and put quotes round text that holds a colon"
    where = f"line {mark.line + 1}, column {mark.column + 1}"
    return InvalidInputError(f"{where}: not valid YAML ({problem})")
