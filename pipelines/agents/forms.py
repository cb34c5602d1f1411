"""Boxes for an agent's config and a lambda's script, which can be filled in without the manual."""

import json
from dataclasses import dataclass
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from pipelines.agents.adapters import Adapter, adapter_for
from pipelines.agents.models import Agent
from pipelines.forms import StorableJSONField

_INSTALLED = "It must be installed on the server, and signed in or given a key."

#: For each type of agent: what it is, and the least config that works.
TYPES: dict[str, tuple[str, dict[str, Any]]] = {
    "claude": (f"Runs Claude Code. {_INSTALLED}", {}),
    "codex": (f"Runs Codex. {_INSTALLED}", {}),
    "cursor": (f"Runs cursor-agent. {_INSTALLED}", {}),
    "aider": ("Runs Aider, which must be installed on the server. Name its key in pass_env.", {}),
    "command": (
        'Your program reads {"prompt", "context"} as JSON on standard input and prints its '
        "answer. Exit 0 passes.",
        {"command": ["python3", "/srv/review.py"]},
    ),
    "openai": (
        "Asks Ollama, vLLM or a hosted service. The model can write and judge, but not edit files.",
        {"base_url": "http://localhost:11434/v1", "model": "qwen3"},
    ),
    "human": ("Its work waits in the inbox for a person. It has no settings.", {}),
}

_SETTINGS = {
    "command": "The program and its arguments, as a list. No shell is involved.",
    "base_url": "The root of the API.",
    "model": "The model's name.",
    "args": 'Further arguments: ["--verbose"].',
    "cwd": "An absolute path to work in when there is no checkout. By default, a new folder.",
    "env": 'Variables that are not secret: {"MODE": "strict"}.',
    "pass_env": 'Variables of the server to pass on: ["GITHUB_TOKEN"].',
    "api_key_env": "The name of the server's variable that holds the key. Never the key itself.",
    "max_tokens": "The longest answer.",
    "temperature": "From 0 to 2.",
    "permission_mode": "By default acceptEdits, and dontAsk when judging.",
    "sandbox": "By default workspace-write, and read-only when judging.",
}


@dataclass(frozen=True)
class Guide:
    agent_type: str
    about: str
    example: str
    adapter: Adapter

    def settings(self) -> list[tuple[str, bool, str]]:
        """Each key, whether it is required, and what it means."""
        required = self.adapter.required
        return [(key, key in required, _SETTINGS[key]) for key in self.adapter.settings]


class CodeArea(forms.Textarea):
    class Media:
        css = {"all": ["css/admin/agents.css"]}

    def __init__(self, rows: int = 16) -> None:
        super().__init__({"rows": rows, "class": "code-area", "spellcheck": "false"})


class ConfigArea(CodeArea):
    """Comes with a guide to each type of agent. A script shows that of the chosen type."""

    class Media:
        js = [forms.Script("js/agent-form.js", type="module")]

    def render(self, *args: Any, **kwargs: Any) -> SafeString:
        guides = [
            Guide(agent_type, about, _indented(example), adapter_for(agent_type, example))
            for agent_type, (about, example) in TYPES.items()
        ]
        context = {"area": super().render(*args, **kwargs), "guides": guides}
        return render_to_string("admin/agents/config.html", context)


class ConfigField(StorableJSONField):
    widget = ConfigArea(rows=7)

    def prepare_value(self, value: Any) -> Any:
        return _indented(value) if isinstance(value, dict) else super().prepare_value(value)


class AgentForm(forms.ModelForm[Agent]):
    def _post_clean(self) -> None:
        # A config that could not be read would be checked as if it were empty.
        if "config" not in self.errors:
            super()._post_clean()  # type: ignore[misc]


def _indented(config: dict[str, Any]) -> str:
    return json.dumps(config, indent=2, ensure_ascii=False)
