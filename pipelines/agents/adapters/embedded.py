"""Finding the JSON objects that stand in a text, and telling a report from data."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .reports import DECODER, REPORT_KEYS

_MAX_FAILED_PARSES = 200
_MAX_OBJECTS = 1000
_MAX_REPORTS = 20
_OPENING = re.compile(r'(?:\[\s{0,80})?\{\s*"')
_FENCED = re.compile(r"^ *```(\w*+).*\n((?s:.*?))(?:^ *```|\Z)", re.MULTILINE)
_NOT_CODE = ("", "json", "jsonc", "json5", "text", "txt", "plaintext", "markdown", "md")
_OWN_KEYS = REPORT_KEYS | {"feedback", "reason"}

_QUOTE = r"""\\?["'\u2018\u2019\u201c\u201d]"""
#: The key of a report, in any kind of quotes.
QUOTED_KEY = rf"{_QUOTE}(?:(?:passed|question|error_message){_QUOTE}\s*:|plan{_QUOTE}\s*:\s*\[)"
#: What is left of a report that is not JSON: cut off, or with the wrong quotes or none.
BROKEN_REPORT = re.compile(
    rf"{QUOTED_KEY}|\{{\s*(?:{_QUOTE}(?:passed|question|plan)\b|(?:passed|question|plan) ?[:=])"
    r"|\bpassed\W{0,3}[:=]\W{0,3}false\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Embedded:
    """An object, with the text on either side of it."""

    value: dict[str, Any]
    before: str
    after: str

    @property
    def lead_in(self) -> str:
        """What precedes it on its line."""
        return self.before.rpartition("\n")[2].strip()

    @property
    def is_last(self) -> bool:
        return not self.after.strip("`. \r\n")

    @property
    def stands_alone(self) -> bool:
        """It begins a line, and not in a code block that prose introduces, as an example does."""
        introduction, fence, _ = self.before.rpartition("```")
        is_example = fence and self.before.count("```") % 2 and introduction.strip()
        return not self.lead_in and not is_example

    @property
    def has_only_report_keys(self) -> bool:
        return self.value.keys() <= _OWN_KEYS

    @property
    def prose(self) -> str:
        return f"{self.before.rstrip()}\n\n{self.after.lstrip()}".strip()


def find_reports(
    text: str, is_wanted: Callable[[dict[str, Any]], bool] | None = None
) -> tuple[list[Embedded], str]:
    """The objects that may be reports, and all the text that is neither JSON nor source code."""
    text = _FENCED.sub(_unless_code, text)
    found: list[Embedded] = []
    rest: list[str] = []
    position = consumed = failures = 0
    # What these bounds leave unread stays in the rest, where a report counts as broken.
    while failures < _MAX_FAILED_PARSES and len(rest) < _MAX_OBJECTS and len(found) < _MAX_REPORTS:
        if not (opening := _OPENING.search(text, position)):
            break
        try:
            value, end = DECODER.raw_decode(text, opening.start())
        except (ValueError, RecursionError):
            failures, position = failures + 1, opening.start() + 1
            continue
        rest.append(text[consumed : opening.start()])
        position = consumed = end
        if isinstance(value, dict) and (is_wanted or may_be_report)(value):
            found.append(Embedded(value, text[: opening.start()], text[end:]))
        elif _wraps_a_report(value):
            rest.append(json.dumps(value))
    return found, "\n".join([*rest, text[consumed:]])


def may_be_report(value: dict[str, Any]) -> bool:
    """False for data that shares a key, such as {"passed": 12, "failed": 0} or {"plan": "gold"}."""
    if value.keys() <= _OWN_KEYS and value.keys() & {"passed", "question", "error_message"}:
        return True
    return (
        isinstance(value.get("passed"), bool | str)
        or (isinstance(value.get("question"), str) and "answer" not in value)
        or isinstance(value.get("plan"), list | dict)
    )


def is_plain_pass(report: dict[str, Any]) -> bool:
    return report.get("passed") is True and not (report.get("question") or report.get("plan"))


def _wraps_a_report(value: dict[str, Any] | list[Any]) -> bool:
    """As {"report": {...}}, [{...}] and {"Passed": false} do."""
    items = list(value.values()) if isinstance(value, dict) else value
    inner = items[0] if len(items) == 1 and isinstance(items[0], dict) else value
    if not isinstance(inner, dict):
        return False
    report = {key.lower(): each for key, each in inner.items()}
    return report.keys() <= _OWN_KEYS and may_be_report(report)


def _unless_code(block: re.Match[str]) -> str:
    is_code = block[1].lower() not in _NOT_CODE and not block[2].lstrip().startswith("{")
    is_closed = block[0].endswith("```")
    return "[code]" if is_code and is_closed else block[0]
