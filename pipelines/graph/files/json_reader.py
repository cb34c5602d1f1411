"""JSON, with no duplicate keys and within bounds."""

import json
import re
from contextlib import suppress
from itertools import islice
from typing import Any

from ..errors import InvalidInputError
from ..limits import MAX_VALUES
from . import bounds
from .decoding import line_at

# YAML can open with a bracket too, but then its keys have no quotes.
# A comment in the style of JavaScript is a slip that only JSON's authors make.
_OPENING = re.compile(r'\s*+(?:[\[{][\[{\s]*+"|[\[{\s]*+/[/*])')
# A string may lack its end, or the search would start over at each quote inside it.
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+"?)(\s*+:)?|[\[\]{},]', re.DOTALL)


def looks_like_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def parse_json(text: str, max_nesting: int, spare_levels: int) -> Any:
    _check_outline(text, max_nesting, spare_levels)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        problem = error.msg.removesuffix(" at").removesuffix(" starting")
        if text[: error.pos].rstrip().endswith(",") and text.startswith(("}", "]"), error.pos):
            problem = "remove the comma before this bracket"
        elif text.startswith(("//", "/*"), error.pos):
            problem = "JSON has no comments; remove this one, or use YAML"
        where = f"line {error.lineno}, column {error.colno}"
        raise InvalidInputError(f"{where}: not valid JSON ({problem})") from None
    except ValueError:
        raise InvalidInputError("a number in this file has too many digits") from None


def _check_outline(text: str, max_nesting: int, spare_levels: int) -> None:
    """Looks before anything is built. Faults of syntax are left to the real parser."""
    open_keys: list[set[str]] = []
    values = 0
    # More tokens than values can account for mean broken syntax, which the parser stops at.
    for token in islice(_TOKEN.finditer(text), 3 * MAX_VALUES):
        mark = token[0]
        if token[2] and open_keys:
            key = _unquote(token[1])
            if key in open_keys[-1]:
                raise bounds.duplicate_key(line_at(text, token.start()), key)
            open_keys[-1].add(key)
        elif mark in ("[", "{"):
            open_keys.append(set())
            if len(open_keys) > max_nesting + spare_levels:
                raise bounds.too_deep(line_at(text, token.start()), max_nesting)
        elif mark in ("]", "}"):
            del open_keys[-1:]
        if not open_keys:
            return
        # Each value of a container follows its opening bracket or a comma.
        values += bool(token[2]) or mark in ("[", "{", ",")
        if values > MAX_VALUES:
            raise bounds.too_many_values(line_at(text, token.start()))


def _unquote(string: str) -> str:
    if "\\" in string:
        with suppress(ValueError):
            return str(json.loads(string))
    return string[1:-1]
