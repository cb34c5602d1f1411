"""Checks for values from outside. Each returns the value, or raises an error naming its field."""

import json
import math
import re
from collections.abc import Collection
from difflib import get_close_matches
from enum import StrEnum
from typing import Any, TypeVar

from .errors import Document, InvalidInputError
from .limits import MAX_ID_LENGTH, MAX_NAME_LENGTH

Choice = TypeVar("Choice", bound=StrEnum)

ID_PATTERN = re.compile(rf"[A-Za-z0-9_-]{{1,{MAX_ID_LENGTH}}}")
# PostgreSQL cannot store NUL, and half of a surrogate pair has no UTF-8 form.
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_LONGEST_QUOTE = 70
_LARGEST_INTEGER = 2**63


def inside(field: str, key: str) -> str:
    """The path of `key` within the object at `field`."""
    if not ID_PATTERN.fullmatch(key):
        key = quote(key)[1:-1]
    return f"{field}.{key}" if field else key


def quote(text: str) -> str:
    """Input as a message can repeat it: short, on one line, and with no control characters."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def describe(value: Any) -> str:
    match value:
        case None | bool():
            return json.dumps(value)
        case str():
            return quote(value)
        case int() | float():
            return "a number"
        case list():
            return "a list"
        case dict():
            return "an object"
    return f"a value of type {type(value).__name__}"


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message about a word that is not among the known ones."""
    word = word[:_LONGEST_QUOTE].lower()
    near = get_close_matches(word, list(known), n=1, cutoff=0.7) or [
        candidate for candidate in known if word in candidate.split("_")
    ]
    if len(near) == 1:
        return f"did you mean '{near[0]}'?"
    return f"expected one of {', '.join(known)}"


def wrong_type(value: Any, expected: str, field: str) -> InvalidInputError:
    return InvalidInputError(f"expected {expected}, but found {describe(value)}", field)


def check_object(
    value: Any, field: str, known: Collection[str] | None = None, ignored: Collection[str] = ()
) -> Document:
    if not isinstance(value, dict):
        raise wrong_type(value, "an object", field)
    for key in value:
        if not isinstance(key, str):
            raise wrong_type(key, "keys that are text", field)
        if known is not None and key not in known and key not in ignored:
            problem = f"unknown key {quote(key)}; {suggestion(key, known)}"
            raise InvalidInputError(problem, inside(field, key))
    return value


def required(document: Document, key: str, field: str) -> Any:
    if document.get(key) is None:
        raise InvalidInputError("this field is required", inside(field, key))
    return document[key]


def check_list(value: Any, field: str) -> list[Any]:
    if not isinstance(value, list):
        raise wrong_type(value, "a list", field)
    return value


def check_count(count: int, limit: int, field: str, noun: str) -> None:
    if count > limit:
        raise InvalidInputError(f"{count:,} {noun} are over the limit of {limit:,} {noun}", field)


def check_text(value: Any, field: str, max_length: int | None = None) -> str:
    if not isinstance(value, str):
        raise wrong_type(value, "text", field)
    if max_length is not None:
        check_count(len(value), max_length, field, "characters")
    if found := _UNSTORABLE.search(value):
        raise InvalidInputError(f"the character U+{ord(found[0]):04X} cannot be stored", field)
    return str(value)


def check_name(value: Any, field: str, max_length: int = MAX_NAME_LENGTH) -> str:
    """Text without the spaces around it; empty when the value is null."""
    return "" if value is None else check_text(value, field, max_length).strip()


def check_id(value: Any, field: str) -> str:
    if not isinstance(value, str) or not ID_PATTERN.fullmatch(value):
        raise wrong_type(value, f"an id (1 to {MAX_ID_LENGTH} letters, digits, - or _)", field)
    return value


def check_id_is_kept(changes: Document, item_id: str, field: str) -> None:
    if changes.get("id", item_id) != item_id:
        raise InvalidInputError("an id cannot be changed", inside(field, "id"))


def check_word(value: Any, field: str, known: Collection[str]) -> str:
    word = check_text(value, field)
    if word not in known:
        raise InvalidInputError(f"unknown value {quote(word)}; {suggestion(word, known)}", field)
    return word


def check_choice(value: Any, field: str, choices: type[Choice]) -> Choice:
    return choices(check_word(value, field, tuple(choices)))


def check_number(value: Any, field: str, largest: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise wrong_type(value, "a number", field)
    if isinstance(value, int):
        largest = min(largest, _LARGEST_INTEGER)
    elif not math.isfinite(value):
        raise InvalidInputError("expected a finite number, but found NaN or infinity", field)
    if abs(value) > largest:
        raise InvalidInputError(f"must be between -{largest:,} and {largest:,}", field)
    return value
