"""What a child process may see of the server's environment."""

import os
import re
from collections.abc import Iterable, Mapping

from .redaction import DISTINCTIVE_LENGTH, Redactor

ALWAYS_PASSED = (
    *("PATH", "HOME", "USER", "LOGNAME", "SHELL", "TMPDIR", "TZ"),
    *("LANG", "LANGUAGE", "LC_ALL", "LC_CTYPE"),
    *("SSL_CERT_FILE", "SSL_CERT_DIR", "NODE_EXTRA_CA_CERTS"),
    *("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"),
)
#: Lists further variables for every child, separated by commas.
PASS_ENV_VARIABLE = "GATELINE_PASS_ENV"

_SECRET_NAME = re.compile(r"(^KEY|_KEY|APIKEY|TOKEN|SECRET|PASSWORD|PASSWD)(_|$)")
_POINTS_ELSEWHERE = ("_PATH", "_FILE", "_DIR", "_ENV")


def child_environment(extra: Mapping[str, str]) -> dict[str, str]:
    names = (*ALWAYS_PASSED, *os.environ.get(PASS_ENV_VARIABLE, "").replace(",", " ").split())
    return {**{name: os.environ[name] for name in names if name in os.environ}, **extra}


def is_secret_name(name: str) -> bool:
    return bool(_SECRET_NAME.search(name.upper())) and not name.upper().endswith(_POINTS_ELSEWHERE)


def secrets_in(environment: Mapping[str, str]) -> list[str]:
    return _real_keys(value for name, value in environment.items() if is_secret_name(name))


def hide_secrets(text: str, secrets: Iterable[str]) -> str:
    return Redactor(_real_keys(secrets)).hide(text)


def _real_keys(values: Iterable[str]) -> list[str]:
    """Local model servers take dummy keys such as "ollama". Hiding those would garble answers."""
    return [value for value in values if len(value) >= DISTINCTIVE_LENGTH]
