"""The shapes of a hook's JSON fields. Every check raises InvalidInputError, naming the key."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from uuid import UUID

from pipelines.agents.adapters import InvalidConfigError, check_config
from pipelines.background.schedules import check_cron
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import (
    check_count,
    check_id,
    check_list,
    check_object,
    check_text,
    check_word,
    inside,
    required,
    wrong_type,
)
from tasks.models import Task
from tasks.state_machine import TaskStatus

Document = dict[str, Any]
Check = Callable[[Any, str], object]

MOST_STEPS = 10
MOST_ACTIONS = 10
MOST_TASKS_LISTED = 200
LONGEST_TEXT = 20_000
LONGEST_WAIT_SECONDS = 3650 * 24 * 3600
LONGEST_COMMAND_SECONDS = 3600

TASK_CREATED = "task_created"
EVENT_OF_STATUS = {
    status.value: f"task_{status.lower()}" for status in TaskStatus if status != TaskStatus.DEFINED
}
EVENT_TYPES = (TASK_CREATED, *EVENT_OF_STATUS.values())
ENDPOINT_KEYS = ("base_url", "model", "api_key_secret", "api_key_env", "max_tokens", "temperature")


class Shape(NamedTuple):
    required: Mapping[str, Check]
    optional: Mapping[str, Check] = {}


def _text(value: Any, field: str) -> None:
    check_text(value, field, LONGEST_TEXT)


def _words(value: Any, field: str) -> None:
    if not check_text(value, field, LONGEST_TEXT).strip():
        raise InvalidInputError("this cannot be empty", field)


def _flag(value: Any, field: str) -> None:
    if not isinstance(value, bool):
        raise wrong_type(value, "true or false", field)


def _whole_number(low: int, high: int) -> Check:
    def check(value: Any, field: str) -> None:
        if type(value) is not int or not low <= value <= high:
            raise InvalidInputError(f"must be a whole number from {low:,} to {high:,}", field)

    return check


def _path(value: Any, field: str) -> None:
    if not Path(check_text(value, field, 2000)).is_absolute():
        raise wrong_type(value, "an absolute path", field)


def _pipeline_id(value: Any, field: str) -> None:
    try:
        UUID(check_text(value, field))
    except ValueError:
        raise wrong_type(value, "a pipeline's id", field) from None


def _list_of(check: Check) -> Check:
    return lambda value, field: [
        check(item, f"{field}[{index}]") for index, item in enumerate(check_list(value, field))
    ]


def _text_or_object(value: Any, field: str) -> None:
    """Starting the run checks an object against the pipeline's `inputs`."""
    if not isinstance(value, dict):
        _text(value, field)


TRIGGERS = {
    "manual": Shape({}),
    "periodic": Shape({"interval_seconds": _whole_number(1, LONGEST_WAIT_SECONDS)}),
    "cron": Shape({"cron": check_cron}),
    "event": Shape({"event_type": partial(check_word, known=EVENT_TYPES)}),
}
STEPS = {
    "task_query": Shape(
        {},
        {
            "statuses": _list_of(partial(check_word, known=[s.value for s in TaskStatus])),
            "changed_within_seconds": _whole_number(1, LONGEST_WAIT_SECONDS),
            "limit": _whole_number(1, MOST_TASKS_LISTED),
            "skip_if_empty": _flag,
        },
    ),
    "command": Shape(
        {"command": _words},
        {
            "cwd": _path,
            "timeout_seconds": _whole_number(1, LONGEST_COMMAND_SECONDS),
            "allow_failure": _flag,
            "skip_if_empty": _flag,
        },
    ),
    "file": Shape({"path": _path}, {"encoding": _words, "skip_if_empty": _flag}),
}
_TASK_DETAILS = {"description": _text, "priority": _whole_number(-1_000_000, 1_000_000)}
#: All that a model can ask for. Nothing here makes the server run a command.
MODEL_ACTIONS = {
    "create_task": Shape({"title": _words}, _TASK_DETAILS),
    "start_pipeline": Shape({"pipeline_id": _pipeline_id}, {"input": _text_or_object}),
    "notify": Shape({"text": _words}),
}
ACTIONS = MODEL_ACTIONS | {
    "start_pipeline": Shape({"pipeline_id": _pipeline_id}, {"input": _text}),
    "create_task": Shape(
        {"title": _words},
        {
            **_TASK_DETAILS,
            "verification_type": partial(check_word, known=Task.VerificationType.values),
            "repo_id": check_id,
            "pipeline_id": _pipeline_id,
        },
    ),
}
#: The keys of an action that are templates.
ACTION_TEXTS = ("title", "description", "input", "text")

check_action_types = _list_of(partial(check_word, known=MODEL_ACTIONS))
check_pipeline_ids = _list_of(_pipeline_id)


def check_document(shapes: Mapping[str, Shape], value: Any, field: str = "") -> None:
    """An object whose `type` picks one of the shapes."""
    kind = required(check_object(value, field), "type", field)
    shape = shapes[check_word(kind, inside(field, "type"), shapes)]
    checks = {**shape.required, **shape.optional}
    check_object(value, field, ["type", *checks])
    for key in shape.required:
        required(value, key, field)
    for key, check in checks.items():
        if key in value:
            check(value[key], inside(field, key))


def check_steps(value: Any, field: str) -> None:
    check_count(len(check_list(value, field)), MOST_STEPS, field, "steps")
    _list_of(partial(check_document, STEPS))(value, field)


def check_actions(value: Any, field: str, shapes: Mapping[str, Shape] = ACTIONS) -> None:
    check_count(len(check_list(value, field)), MOST_ACTIONS, field, "actions")
    _list_of(partial(check_document, shapes))(value, field)


def check_llm_config(value: Any, field: str = "") -> None:
    if value is None:
        return
    if "agent_id" in check_object(value, field):
        check_object(value, field, ["agent_id"])
        check_id(value["agent_id"], inside(field, "agent_id"))
        return
    try:
        check_config("openai", value)
    except InvalidConfigError as error:
        problem = str(error).removeprefix(f"{error.field} ").rstrip(".")
        key = error.field.removeprefix("config.")
        raise InvalidInputError(problem, inside(field, key)) from None


def steps_on_the_server(steps: Collection[Document]) -> list[Document]:
    """Those that run commands or read files."""
    return [step for step in steps if step["type"] != "task_query"]


def guarded_steps(steps: Sequence[Document]) -> list[Document]:
    """All up to the last on the server, which reads the earlier ones and can be skipped by them."""
    on_the_server = (place for place, step in enumerate(steps, 1) if steps_on_the_server([step]))
    return list(steps[: max(on_the_server, default=0)])


def own_endpoint(llm_config: Document | None) -> Document | None:
    return llm_config if llm_config and "agent_id" not in llm_config else None
