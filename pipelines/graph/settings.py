"""The usual kinds of a step's settings, each with its check."""

from collections.abc import Callable
from typing import Any, TypeAlias

from pipelines.declarations import Setting, SettingKind

from .checks import check_object, check_text, check_word, inside
from .durations import check_duration
from .endings import check_outcomes, check_revise
from .fields import check_fields

#: Its check takes a value and the value's path. It returns what to store, or raises
#: `InvalidInputError` for that path.
StepSetting: TypeAlias = Setting[Callable[[Any, str], object]]


def text_setting(key: str, label: str, **options: Any) -> StepSetting:
    """One line of text. `options` are further fields of `Setting`, here and below."""
    return Setting(key, label, SettingKind.TEXT, check_text, **options)


def long_text_setting(key: str, label: str, **options: Any) -> StepSetting:
    """Text of several lines, such as a prompt."""
    return Setting(key, label, SettingKind.LONG_TEXT, check_text, **options)


def duration_setting(key: str, label: str, **options: Any) -> StepSetting:
    """A duration such as 90s."""
    options.setdefault("help", "A number and s, m, h or d.")
    return Setting(key, label, SettingKind.DURATION, check_duration, **options)


def choice_setting(key: str, label: str, choices: tuple[str, ...], **options: Any) -> StepSetting:
    """One of some words."""

    def check(value: Any, field: str) -> str:
        return check_word(value, field, choices)

    return Setting(key, label, SettingKind.CHOICE, check, choices=choices, **options)


def template_setting(key: str, label: str, **options: Any) -> StepSetting:
    """Text of several lines, which is a Liquid template from format 2 on."""
    return long_text_setting(key, label, is_template=True, **options)


def check_pairs(value: Any, field: str) -> object:
    """Names, each with text. A number, true or false will do as well."""
    for name, item in check_object(value, field).items():
        if not isinstance(item, int | float):
            check_text(item, inside(field, name))
    return value


OUTCOMES: StepSetting = Setting(
    "outcomes",
    "Outcomes",
    SettingKind.OUTCOMES,
    check_outcomes,
    help="To sort the work: the step passes with exactly one of these, and each has its own edge.",
    since_format=2,
)
RETURNS: StepSetting = Setting(
    "returns",
    "Returns",
    SettingKind.FIELDS,
    check_fields,
    help="Fields that the step must fill in, for later steps to use.",
    since_format=2,
)
REVISE: StepSetting = Setting(
    "revise",
    "Revise",
    SettingKind.REVISE,
    check_revise,
    help="After a fail, the run goes back to this step with the feedback.",
    since_format=2,
)
