"""`{{name}}` in a prompt or an action: plain substitution, with no logic and no second pass."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import quote, suggestion
from tasks.hooks.errors import HookFailedError

LONGEST_RESULT = 1_000_000
EVENT_KEYS = (
    *("type", "at", "actor", "project_id", "task_id", "title", "description"),
    *("event", "from_status", "to_status", "note", "question", "last_failure", "pr_url"),
)
_PLACEHOLDER = re.compile(r"\{\{ *([A-Za-z][\w.]*) *\}\}")


def values_of(event: Mapping[str, Any], results: Sequence[str]) -> dict[str, str]:
    return {
        **{f"step_{index}": result for index, result in enumerate(results)},
        "event": json.dumps(event, ensure_ascii=False, indent=1, sort_keys=True),
        **{f"event.{key}": event.get(key, "") for key in EVENT_KEYS},
    }


def check_placeholders(template: str, names: Collection[str], field: str) -> None:
    for name in _PLACEHOLDER.findall(template):
        if name not in names:
            raise InvalidInputError(
                f"{quote(name)} is not a placeholder here; {_advice(name, names)}", field
            )


def _advice(name: str, names: Collection[str]) -> str:
    if name.startswith("step_"):
        return "there is no such context step (the first is step_0)"
    return "the hook has no model" if name == "response" else suggestion(name, names)


def fill(template: str, values: Mapping[str, str]) -> str:
    check_length(template, values)
    return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), template)


def check_length(template: str, values: Mapping[str, str]) -> None:
    """A short template can name a long value a thousand times."""
    added = sum(len(values.get(name, "")) for name in _PLACEHOLDER.findall(template))
    if len(template) + added > LONGEST_RESULT:
        raise HookFailedError(f"A template would come to over {LONGEST_RESULT:,} characters.")
