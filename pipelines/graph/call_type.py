"""The step type `call`, which runs a saved version of another pipeline."""

from collections.abc import Callable
from typing import Any

from pipelines.declarations import Setting, SettingKind

from .checks import check_text, wrong_type
from .errors import InvalidInputError
from .settings import text_setting
from .step_types import Color, Shape, StepDeclaration


def _whole_number(value: Any, field: str) -> int:
    if type(value) not in (int, float):
        raise wrong_type(value, "a whole number from 1", field)
    if value < 1 or value != int(value):
        raise InvalidInputError("must be a whole number from 1", field)
    return int(value)


_any_json: Callable[[Any, str], object] = lambda value, _: value  # noqa: E731

CALL = StepDeclaration(
    name="call",
    label="Call",
    description="Runs another pipeline",
    run="pipelines.runs.steps.calls:call",
    search_words=("sub-pipeline", "workflow", "reuse", "for each", "loop", "map", "iterate"),
    icon="workflow",
    color=Color.PURPLE,
    shape=Shape.SUBROUTINE,
    settings=(
        Setting("pipeline", "Pipeline", SettingKind.PIPELINE, check_text, required=True),
        Setting("version", "Version", SettingKind.VERSION, _whole_number, required=True),
        Setting("input", "Input", SettingKind.JSON, _any_json, is_template=True),
        text_setting("for_each", "For each", placeholder="input.items"),
        Setting("max_items", "Most items", SettingKind.NUMBER, _whole_number, placeholder="100"),
        Setting("concurrency", "At once", SettingKind.NUMBER, _whole_number, placeholder="4"),
    ),
    gives_feedback=True,
    since_format=2,
)
