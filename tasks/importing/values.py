"""Reads the value of each field as people type it. A reader raises `ValueError` with the cause."""

import html
import re
from collections.abc import Callable
from typing import Any
from unicodedata import normalize
from uuid import UUID

from django.conf import settings

from pipelines.graph.checks import describe
from pipelines.graph.files import read_data
from tasks.models import Task

_TRUE = {"true", "yes", "y", "1", "x", "on", "wahr", "vrai", "verdadero"}
_FALSE = {"false", "no", "n", "0", "off", "falsch", "faux", "falso"}
# "1,000" and "1.000" could each be one or a thousand, so neither is guessed at.
_WHOLE_NUMBER = re.compile(r"([-+]?\d{1,18})(?:[.,]0{1,2})?")
_PRIORITY_WORDS = {
    10: "highest, urgent, blocker, very high, p0",
    25: "critical",
    50: "high, must, must have, p1",
    75: "major",
    100: "medium, med, normal, should, should have, none, no priority, p2",
    150: "low, minor, could, could have, p3",
    200: "lowest, trivial, very low, p4",
}
PRIORITIES = {word: n for n, words in _PRIORITY_WORDS.items() for word in words.split(", ")}
_FINISHED = re.compile(
    r"(?:done|closed|completed?|finished|resolved|fixed|shipped|released|merged|archived"
    r"|cancell?ed|duplicate|declined|rejected|dropped|obsolete|won ?t (?:do|fix)|not planned"
    r"|cannot reproduce|erledigt|fertig|geschlossen|terminée?|finalizad[ao]|listo|hecho"
    r"|(?:itens )?concluíd[ao]s?|готово|완료|完了|已完成)\b(?! (?:when|by|if)\b)"
)
_UNFINISHED = re.compile(
    r"to ?do|open(?:ed)?|reopened|new|backlog|triage|pending|planned|ready|not started|blocked"
    r"|in progress|doing|selected for development"
    r"|offen|zu erledigen|in arbeit|[aà] faire|en cours|(?:tareas )?por hacer|en curso"
    r"|(?:tarefas|itens) pendentes|em andamento"
)
_TICKS = ("✅", "✔", "✓", "☑", "[x]")
# Also the number that a spreadsheet keeps for a date.
_DATE = re.compile(r"^\d{5}|\d{1,4}[-/.]\w{1,5}\.?[-/.]\d{2}|\b(?:19|20)\d\d\b")
_CODE_OR_ENTITY = re.compile(
    r"(?<!`)(`++)[^`]*+\1|&(?:[a-zA-Z]\w{1,30}|#\d{1,7}|#[xX][\da-fA-F]{1,6});"
)


def read_text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise _expected("text", value)
    return str(value).strip()


def unescape(text: str) -> str:
    """Decodes HTML entities. Code keeps its own, and so does an address with `&copy=1` in it."""
    return _CODE_OR_ENTITY.sub(
        lambda found: found[0] if found[1] else html.unescape(found[0]), text
    )


def _expected(what: str, value: Any) -> ValueError:
    return ValueError(f"Expected {what}, not {describe(value)}.")


def _words(value: Any) -> str:
    return " ".join(re.findall(r"[^\W_]+", normalize("NFKC", str(value)).lower()))


def _whole_number(value: Any) -> int:
    if match := _WHOLE_NUMBER.fullmatch(str(value).strip().replace("\N{MINUS SIGN}", "-")):
        return int(match[1])
    raise _expected("a whole number in plain digits", str(value) if type(value) is float else value)


def _priority(value: Any) -> int:
    if not (isinstance(value, str) and re.search(r"[^\W\d]", value)):
        return _whole_number(value)
    # Trackers number their words: "2 - High", "P1 (Critical)".
    words = _words(value)
    for name in (words, re.sub(r"^p?\d | p\d$| priority$", "", words), words.partition(" ")[0]):
        if name in PRIORITIES:
            return PRIORITIES[name]
    raise _expected("a whole number, or a word such as High or Low", value)


def _flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in _TRUE | _FALSE:
        raise _expected("true or false", value)
    return word in _TRUE


def is_finished_status(value: Any) -> bool:
    text = str(value).strip().lower()
    return text == "x" or text.startswith(_TICKS) or bool(_FINISHED.match(_words(text)))


def is_known_status(value: str) -> bool:
    return is_finished_status(value) or bool(_UNFINISHED.fullmatch(_words(value)))


def is_finished_mark(value: Any) -> bool:
    """For a column such as "Completed", which holds a date or a tick."""
    text = str(value).strip().lower()
    return text in {*_TRUE, "100%"} or bool(_DATE.search(text)) or is_finished_status(text)


def _verification(value: Any) -> str:
    word = re.sub(r"[\s_-]+", "_", read_text(value)).upper()
    if word not in Task.VerificationType.values:
        raise _expected(" or ".join(Task.VerificationType.values), value)
    return word


def _uuid(value: Any) -> UUID:
    try:
        return UUID(read_text(value))
    except ValueError:
        raise _expected("a pipeline's id", value) from None


def _items(value: Any) -> list[Any]:
    """A cell holds a JSON list, or one item a line."""
    if isinstance(value, list):
        return value
    text = read_text(value)
    # A line may well begin with a bracket: `[ -f done ]`, or `[x] Reviewed`.
    if re.fullmatch(r'\[\s*+(?:["{].*)?\]', text, re.DOTALL):
        return list(read_data(text.encode(), limits=settings.GATELINE_LIMITS))
    return [line.strip() for line in text.split("\n") if line.strip()]


def _texts(value: Any) -> list[str]:
    return [read_text(item) for item in _items(value)]


#: Gateline's own names for a file's columns.
FIELDS: dict[str, Callable[[Any], Any]] = {
    "id": read_text,
    "project_id": read_text,
    "title": read_text,
    "description": read_text,
    "priority": _priority,
    "depends_on": _texts,
    "verification_type": _verification,
    "requires_approval": _flag,
    "max_retries": _whole_number,
    "requested_agent_id": read_text,
    "pipeline_id": _uuid,
    "repo_id": read_text,
    "branch_name": read_text,
    "parent_task_id": read_text,
    "plan_source": read_text,
    "is_plan_subtask": _flag,
    "acceptance_criteria": _texts,
    "attached_context": _items,
    "test_commands": _texts,
    "mcp_servers": _items,
    "tools": _texts,
}
#: What else a column can mean. These steer the import, and are not stored.
HINTS: dict[str, Callable[[Any], Any]] = {
    "blocks": _texts,
    "status": lambda value: str(value).strip(),
    "finished": is_finished_mark,
    "other_id": read_text,
}
READERS = FIELDS | HINTS
TEXT_FIELDS = [name for name, reader in READERS.items() if reader in (read_text, _texts)]
