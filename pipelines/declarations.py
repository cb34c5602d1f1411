"""What step types and agent types declare in the same way, so that one form builder serves both."""

from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import Generic, TypeVar

Check = TypeVar("Check")


class SettingKind(StrEnum):
    """The JSON type of a setting's value, and the control that a form shows for it."""

    TEXT = "text"
    LONG_TEXT = "long_text"
    DURATION = "duration"
    NUMBER = "number"
    BOOLEAN = "boolean"
    CHOICE = "choice"
    #: A list of text, typed as one command line.
    ARGUMENTS = "arguments"
    #: A list of text without spaces.
    NAMES = "names"
    OBJECT = "object"
    #: The names of a step's outcomes.
    OUTCOMES = "outcomes"
    #: Names, each with a type: what a step returns.
    FIELDS = "fields"
    #: `{step, rounds}`: where a run goes back to, and how often.
    REVISE = "revise"
    #: The id of the `join` step at which a fork's branches meet.
    JOIN = "join"
    #: The id of a pipeline.
    PIPELINE = "pipeline"
    #: The number of one of that pipeline's saved versions.
    VERSION = "version"
    #: A template's variable with no braces round it, such as `input.items`.
    EXPRESSION = "expression"
    #: A switch's `{outcome, if}` pairs.
    CASES = "cases"
    #: Names, each with a line of text.
    PAIRS = "pairs"
    #: Any JSON value.
    JSON = "json"
    #: The id of a secret.
    SECRET = "secret"
    #: Names of environment variables, each with the id of a secret.
    SECRETS = "secrets"


@dataclass(frozen=True)
class Setting(Generic[Check]):
    """One key of a `config`."""

    key: str
    label: str
    kind: SettingKind
    check: Check
    _: KW_ONLY
    help: str = ""
    #: Shown in the empty field: the default, or an example.
    placeholder: str = ""
    required: bool = False
    choices: tuple[str, ...] = ()
    #: From format 2 on, each text in a step's value is a Liquid template.
    is_template: bool = False
    #: In an older format, a step's key of this name does nothing.
    since_format: int = 1
