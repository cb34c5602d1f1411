"""What all agents that are programs have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..processes.scratch import scratch_folder
from . import config as checks
from .values import AgentRequest

PROGRAM_SETTINGS: Mapping[str, checks.Check] = {
    "cwd": checks.absolute_path,
    "env": checks.plain_variables,
    "pass_env": checks.variable_names,
}


def configured_environment(config: Mapping[str, Any]) -> dict[str, str]:
    passed = {name: checks.read_variable(name) for name in config.get("pass_env", ())}
    return {**config.get("env", {}), **passed}


@contextmanager
def working_folder(request: AgentRequest, config: Mapping[str, Any]) -> Iterator[Path]:
    if folder := request.cwd or config.get("cwd"):
        yield Path(folder)
    else:
        with scratch_folder() as scratch:
            yield Path(scratch)
