from collections.abc import Mapping
from typing import Any

from .aider import AiderAdapter
from .base import Adapter
from .claude import ClaudeAdapter
from .codex import CodexAdapter
from .command import CommandAdapter
from .config import InvalidConfigError, suggest
from .cursor import CursorAdapter
from .human import HumanAdapter
from .openai import OpenAIAdapter

_ADAPTERS: Mapping[str, type[Adapter]] = {
    "claude": ClaudeAdapter,
    "codex": CodexAdapter,
    "cursor": CursorAdapter,
    "aider": AiderAdapter,
    "command": CommandAdapter,
    "openai": OpenAIAdapter,
    "human": HumanAdapter,
}
AGENT_TYPES = tuple(_ADAPTERS)


def adapter_for(agent_type: str, config: Any) -> Adapter:
    """Raises InvalidConfigError."""
    if agent_type not in _ADAPTERS:
        raise InvalidConfigError("agent_type", f"is unknown. {suggest(agent_type, AGENT_TYPES)}")
    return _ADAPTERS[agent_type](config)


def check_config(agent_type: str, config: Any) -> None:
    """Raises InvalidConfigError. It looks for no program or key: a worker may have those."""
    adapter_for(agent_type, config)
