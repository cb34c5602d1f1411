"""The one list of agent types. Choices, checks, filters and forms are all made from it."""

import re
from collections.abc import Mapping
from inspect import isabstract
from types import MappingProxyType
from typing import Any, TypeVar

from .aider import AiderAdapter
from .base import Adapter
from .claude import ClaudeAdapter
from .codex import CodexAdapter
from .command import CommandAdapter
from .config import InvalidConfigError, suggest
from .cursor import CursorAdapter
from .human import HumanAdapter
from .model import ModelAdapter
from .openai import OpenAIAdapter

AdapterClass = TypeVar("AdapterClass", bound=type[Adapter])

_TYPE_NAME = re.compile(r"[a-z][a-z0-9_]{0,63}")
_ADAPTERS: dict[str, type[Adapter]] = {}


def register_agent_type(adapter: AdapterClass) -> AdapterClass:
    """Makes a type usable everywhere. Works as a class decorator. Raises ValueError."""
    name, title = adapter.type_name, adapter.__name__
    if not _TYPE_NAME.fullmatch(name):
        raise ValueError(f"{title}.type_name must be 1 to 64 small letters, digits or underscores.")
    if _ADAPTERS.get(name, adapter) is not adapter:
        raise ValueError(f"The agent type '{name}' is taken by {_ADAPTERS[name].__name__}.")
    if not adapter.label:
        raise ValueError(f"{title} needs a label.")
    if isabstract(adapter):
        raise ValueError(f"{title} must define {', '.join(sorted(adapter.__abstractmethods__))}.")
    _ADAPTERS[name] = adapter
    return adapter


def agent_types() -> Mapping[str, type[Adapter]]:
    """Every registered type, by its name."""
    return MappingProxyType(_ADAPTERS)


def agent_type_choices() -> list[tuple[str, str]]:
    """Each type's name and label. Migrations refer to this function."""
    return [(name, adapter.label) for name, adapter in _ADAPTERS.items()]


def person_types() -> list[str]:
    """The names of the types whose work goes to the inbox."""
    return [name for name, adapter in _ADAPTERS.items() if adapter.is_person]


def adapter_for(agent_type: str, config: Any) -> Adapter:
    """Raises InvalidConfigError."""
    if agent_type not in _ADAPTERS:
        raise InvalidConfigError("agent_type", f"is unknown. {suggest(agent_type, _ADAPTERS)}")
    return _ADAPTERS[agent_type](config)


def check_config(agent_type: str, config: Any) -> None:
    """Raises InvalidConfigError. It looks for no program or key: a worker may have those."""
    adapter_for(agent_type, config)


register_agent_type(ModelAdapter)
register_agent_type(ClaudeAdapter)
register_agent_type(CodexAdapter)
register_agent_type(CursorAdapter)
register_agent_type(AiderAdapter)
register_agent_type(CommandAdapter)
register_agent_type(OpenAIAdapter)
register_agent_type(HumanAdapter)

#: The names of the built-in types. `agent_types()` also has those that are registered later.
AGENT_TYPES = tuple(_ADAPTERS)
