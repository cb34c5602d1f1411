"""What all agents that are programs have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipelines.declarations import Setting, SettingKind

from ..processes.scratch import scratch_folder
from . import config as checks
from .values import AgentRequest

PROGRAM_SETTINGS = checks.declare(
    Setting(
        "cwd",
        "Working folder",
        SettingKind.TEXT,
        checks.absolute_path,
        help="An absolute path to work in when there is no checkout. By default, a new folder.",
    ),
    Setting(
        "env",
        "Variables",
        SettingKind.OBJECT,
        checks.plain_variables,
        help="Environment variables that are not secret, as JSON.",
        placeholder='{"MODE": "strict"}',
    ),
    Setting(
        "pass_env",
        "Variables to pass on",
        SettingKind.NAMES,
        checks.variable_names,
        help="The names of the server's environment variables that it may read.",
        placeholder="GITHUB_TOKEN",
    ),
    checks.SECRETS_SETTING,
)


def configured_environment(config: Mapping[str, Any]) -> dict[str, str]:
    passed = {name: checks.read_variable(name) for name in config.get("pass_env", ())}
    return {**config.get("env", {}), **passed}


def configured_secrets(config: Mapping[str, Any], request: AgentRequest) -> dict[str, str]:
    """The variables that hold stored secrets, for `run_process`."""
    variables = config.get("secrets", {}).items()
    return {name: checks.read_secret(secret_id, request.secrets) for name, secret_id in variables}


@contextmanager
def working_folder(request: AgentRequest, config: Mapping[str, Any]) -> Iterator[Path]:
    if folder := request.cwd or config.get("cwd"):
        yield Path(folder)
    else:
        with scratch_folder() as scratch:
            yield Path(scratch)
