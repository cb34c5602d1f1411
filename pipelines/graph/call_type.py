"""The step type `call`, which runs a saved version of another pipeline."""

from contextlib import suppress
from typing import Any
from uuid import UUID

from pipelines.declarations import Setting, SettingKind

from .checks import check_name, check_text, wrong_type
from .errors import InvalidInputError
from .limits import MAX_ID_LENGTH
from .settings import StepSetting
from .step_types import Color, Shape, StepDeclaration

DEFAULT_MAX_ITEMS = 100
DEFAULT_CONCURRENCY = 4
_LARGEST_NUMBER = 999_999_999


def _check_whole_number(value: Any, field: str) -> int:
    expected = f"a whole number from 1 to {_LARGEST_NUMBER:,}"
    if type(value) not in (int, float):
        raise wrong_type(value, expected, field)
    if not 1 <= value <= _LARGEST_NUMBER or value != int(value):
        raise InvalidInputError(f"must be {expected}", field)
    return int(value)


def _check_pipeline_id(value: Any, field: str) -> str:
    """An id has one spelling, so that callers can be found by it. Other text names no pipeline."""
    text = check_name(value, field, MAX_ID_LENGTH)
    with suppress(ValueError):
        return str(UUID(text))
    return text


def _check_boolean(value: Any, field: str) -> bool:
    if not isinstance(value, bool):
        raise wrong_type(value, "true or false", field)
    return value


def _any_json(value: Any, field: str) -> object:
    return value


def _count(key: str, label: str, default: int, help: str) -> StepSetting:
    kind = SettingKind.NUMBER
    return Setting(key, label, kind, _check_whole_number, placeholder=str(default), help=help)


CALL = StepDeclaration(
    name="call",
    label="Call",
    description="Runs another pipeline",
    run="pipelines.runs.steps.calls:call",
    search_words=("sub-pipeline", "workflow", "reuse", "for each", "loop", "map", "iterate"),
    icon="layers",
    color=Color.PURPLE,
    shape=Shape.SUBROUTINE,
    settings=(
        Setting("pipeline", "Pipeline", SettingKind.PIPELINE, _check_pipeline_id, required=True),
        Setting("version", "Version", SettingKind.VERSION, _check_whole_number, required=True),
        Setting(
            "input",
            "Input",
            SettingKind.JSON,
            _any_json,
            help="Left empty, it is the work, or the item of the list.",
            is_template=True,
        ),
        Setting(
            "for_each",
            "For each",
            SettingKind.EXPRESSION,
            check_text,
            help="A list. The pipeline runs once for each item, and the output lists the results.",
            placeholder="input.items",
            is_template=True,
        ),
        _count("max_items", "Most items", DEFAULT_MAX_ITEMS, "A longer list starts nothing."),
        _count("concurrency", "At once", DEFAULT_CONCURRENCY, "How many run at the same time."),
        Setting(
            "share_work",
            "Share the work",
            SettingKind.BOOLEAN,
            _check_boolean,
            help="It takes over the work and the feedback, and hands both back, even if it fails.",
            placeholder="No",
        ),
    ),
    gives_feedback=True,
    since_format=2,
)
