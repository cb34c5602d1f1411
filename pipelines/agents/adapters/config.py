"""Checks for an agent's `config`. Messages never repeat a value, which might be a pasted key."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pipelines.declarations import Setting, SettingKind
from pipelines.graph import ID_PATTERN
from pipelines.text import storable_text

from ..processes import CannotRunError
from ..processes.environment import is_secret_name

#: Returns what is wrong with a value, worded to follow the field's name, or None.
Check = Callable[[Any], str | None]
#: By key. A bare check stands for a setting that forms show as JSON.
Settings = Mapping[str, Setting[Check] | Check]

_VARIABLE_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_URL_WITH_PASSWORD = re.compile(r"://[^/\s:@]*:[^/\s@]+@")
_AZURE_QUERY = re.compile(r"(api-version=(\d{4}-\d\d-\d\d(-preview)?|preview|latest|v\d))?")
_OPTION_FOR_A_SECRET = re.compile(r"--([a-z]+-)*(api-?key|password)(=|$)")
_PASTED_KEY = re.compile(r"(sk-|sk_|gsk_|hf_|ghp_|github_pat_|xox.-|AIza)[\w-]*[A-Za-z0-9]{20}")
_PASS_IT_ON = "Name it in 'secrets', or set it on the server and list it in 'pass_env'."


class InvalidConfigError(ValueError):
    """`field` is `agent_type`, `config` or a key of it, such as `config.model`."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(f"{field} {problem}")
        self.field = field


def declare(*settings: Setting[Check]) -> Settings:
    """An adapter's `settings`, in the order in which forms show them."""
    return {setting.key: setting for setting in settings}


def check_keys(config: Any, checks: Mapping[str, Check], required: Collection[str]) -> None:
    if not isinstance(config, Mapping):
        raise InvalidConfigError("config", "must be an object.")
    for key, value in config.items():
        problem = checks[key](value) if key in checks else _unknown_key(str(key), checks)
        if problem:
            raise InvalidConfigError(storable_text(f"config.{key}"), problem)
    for key in required:
        if key not in config:
            raise InvalidConfigError(f"config.{key}", "is required.")


def _unknown_key(key: str, known: Collection[str]) -> str:
    is_misspelt = get_close_matches(key, known, cutoff=0.9)
    if is_secret_name(key) and not is_misspelt:
        for variable, secret in (("api_key_env", "api_key_secret"), ("pass_env", "secrets")):
            if variable in known:
                stored = f", or a stored secret in '{secret}'" if secret in known else ""
                return (
                    f"would store a secret. Name its environment variable in '{variable}'{stored}."
                )
    return f"is not a setting of this agent type. {suggest(key, known)}"


def suggest(word: str, known: Collection[str]) -> str:
    if near := get_close_matches(word.strip().lower(), known, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"The choices are {', '.join(known)}." if known else "It has none."


def read_variable(name: str) -> str:
    if value := os.environ.get(name, "").strip():
        return value
    raise CannotRunError(f"The environment variable {name} is not set on the server.")


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and storable_text(value) == value


def text(value: Any) -> str | None:
    return None if _is_text(value) and value.strip() else "must be text that is not empty."


def _is_list_of_text(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def arguments(value: Any) -> str | None:
    if not _is_list_of_text(value):
        return 'must be a list of text, one item an argument, such as ["python3", "agent.py"].'
    if any(map(_OPTION_FOR_A_SECRET.match, value)):
        return f"would store a secret. {_PASS_IT_ON}"
    return None


def command(value: Any) -> str | None:
    return arguments(value) or (None if value and value[0].strip() else "must name a program.")


def absolute_path(value: Any) -> str | None:
    return None if _is_text(value) and Path(value).is_absolute() else "must be an absolute path."


def key_variable(value: Any) -> str | None:
    # Capitals only, because many keys (hf_..., gsk_...) would otherwise pass for a name.
    if isinstance(value, str) and _VARIABLE_NAME.fullmatch(value) and value.isupper():
        return None
    return "must be the name of an environment variable, in capitals, and not the key itself."


def variable_names(value: Any) -> str | None:
    if _is_list_of_text(value) and all(map(_VARIABLE_NAME.fullmatch, value)):
        return None
    return "must be a list of names of environment variables."


def plain_variables(value: Any) -> str | None:
    is_map_of_text = isinstance(value, dict) and all(map(_is_text, value.values()))
    if not is_map_of_text or variable_names([*value]):
        return "must map names of environment variables to text."
    for name, content in value.items():
        if is_secret_name(name) or _URL_WITH_PASSWORD.search(content):
            return f"would store the secret {name}. {_PASS_IT_ON}"
    return None


def secret_id(value: Any) -> str | None:
    if isinstance(value, str) and ID_PATTERN.fullmatch(value) and not _PASTED_KEY.match(value):
        return None
    return "must be the id of a stored secret, and not its value."


def secret_variables(value: Any) -> str | None:
    if not isinstance(value, dict) or variable_names([*value]):
        return "must map names of environment variables to ids of secrets."
    for name, content in value.items():
        if name.startswith("GATELINE_"):
            return f"cannot set {name}: names that begin with GATELINE_ are taken."
        if secret_id(content):
            return f"must give {name} the id of a stored secret, and not its value."
    return None


def is_web_address(value: Any) -> bool:
    if not _is_text(value) or re.search(r"[\x00-\x20\x7f]", value):
        return False
    try:
        url = urlsplit(value)
        return url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False


def base_url(value: Any) -> str | None:
    if not is_web_address(value):
        return "must be an http or https address, such as http://localhost:11434/v1."
    url = urlsplit(value)
    if url.username is not None or url.fragment or not _AZURE_QUERY.fullmatch(url.query):
        return (
            "must hold no password, no fragment, and no query but Azure's api-version. "
            "Name the key in 'api_key_secret' or 'api_key_env'."
        )
    return None


def positive_integer(value: Any) -> str | None:
    return None if type(value) is int and value > 0 else "must be a whole number above zero."


def number_between(low: float, high: float) -> Check:
    problem = f"must be a number from {low} to {high}."
    return lambda value: None if type(value) in (int, float) and low <= value <= high else problem


def one_of(*choices: str) -> Check:
    return lambda value: None if value in choices else f"must be one of {', '.join(choices)}."


#: For every type that takes a key.
KEY_SETTING: Setting[Check] = Setting(
    "api_key_env",
    "Key variable",
    SettingKind.TEXT,
    key_variable,
    help="The name of the server's environment variable that holds the key, if one is needed. "
    "Never the key itself.",
)
KEY_SECRET_SETTING: Setting[Check] = Setting(
    "api_key_secret",
    "Key",
    SettingKind.SECRET,
    secret_id,
    help="The stored secret that holds the key, if one is needed.",
)
#: For every type that is a program.
SECRETS_SETTING: Setting[Check] = Setting(
    "secrets",
    "Secrets",
    SettingKind.SECRETS,
    secret_variables,
    help="Stored secrets that it gets as environment variables. They are hidden in its output.",
)


def secret_ids(
    config: Mapping[str, Any],
    settings: Iterable[Setting[Check]] = (KEY_SECRET_SETTING, SECRETS_SETTING),
) -> list[str]:
    """The stored secrets that a config names in those settings."""
    ids = []
    for setting in settings:
        value = config.get(setting.key)
        if setting.kind is SettingKind.SECRET and isinstance(value, str):
            ids.append(value)
        elif setting.kind is SettingKind.SECRETS and isinstance(value, dict):
            ids += value.values()
    return list(dict.fromkeys(ids))


def read_secret(name: str, secrets: Mapping[str, str]) -> str:
    """`secrets` is a request's."""
    if name not in secrets:
        raise CannotRunError(f"The secret '{name}' was not given with the request.")
    return secrets[name]


def api_key(config: Mapping[str, Any], secrets: Mapping[str, str]) -> str:
    """The key from `api_key_secret`, else from `api_key_env`, else "". Raises CannotRunError."""
    if name := config.get(KEY_SECRET_SETTING.key):
        return read_secret(name, secrets).strip()
    return read_variable(name) if (name := config.get(KEY_SETTING.key)) else ""
