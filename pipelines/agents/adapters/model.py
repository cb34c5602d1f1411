"""A language model at any of the providers, asked through pydantic-ai."""

import asyncio
import json
from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager, nullcontext
from decimal import Decimal
from typing import Any
from weakref import WeakValueDictionary

from pipelines.declarations import Setting, SettingKind
from pipelines.web import Response

from ..processes import CannotRunError
from . import config as checks
from . import sdk
from .chat import CHAT_SETTINGS, ChatAdapter, ChatCall
from .completions import Completion
from .providers import PROVIDERS, Endpoint, Provider
from .values import AgentOutput, AgentRequest

_MAX_PRICE = 100_000
_TOKENS_A_PRICE = 1_000_000

# By config, while any call holds or awaits one. Only the shared event loop uses this.
_slots: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()


class ModelAdapter(ChatAdapter):
    type_name = "model"
    label = "A language model"
    description = (
        "Asks OpenAI, Anthropic, Gemini, Azure, OpenRouter, Ollama or a compatible server. "
        "The model can write, sort and judge, but not edit files."
    )
    keywords = ("llm", "ai", "gpt", "google", "vllm", "groq")
    settings = checks.declare(
        Setting(
            "provider",
            "Provider",
            SettingKind.CHOICE,
            checks.one_of(*PROVIDERS),
            choices=tuple(PROVIDERS),
            required=True,
        ),
        Setting("model", "Model", SettingKind.TEXT, checks.text, required=True),
        Setting(
            "base_url",
            "Base URL",
            SettingKind.TEXT,
            checks.base_url,
            help="Needed for azure and openai-compatible. The others have a default.",
        ),
        *CHAT_SETTINGS,
        Setting(
            "max_concurrent",
            "Calls at once",
            SettingKind.NUMBER,
            checks.positive_integer,
            help="In each server or worker. Further calls wait their turn.",
        ),
        Setting(
            "input_price",
            "Price of input",
            SettingKind.NUMBER,
            checks.number_between(0, _MAX_PRICE),
            help="US dollars for a million tokens. By default, the published price.",
        ),
        Setting(
            "output_price",
            "Price of output",
            SettingKind.NUMBER,
            checks.number_between(0, _MAX_PRICE),
            help="US dollars for a million tokens. Give both prices or neither.",
        ),
    )
    streams = True

    def __init__(self, config: Mapping[str, Any]) -> None:
        super().__init__(config)
        if self.provider.needs_base_url and "base_url" not in config:
            problem = f"is required for the provider {self.provider.name}."
            raise checks.InvalidConfigError("config.base_url", problem)
        for given, other in (("input_price", "output_price"), ("output_price", "input_price")):
            if given in config and other not in config:
                raise checks.InvalidConfigError(f"config.{other}", f"is required with {given}.")

    @property
    def provider(self) -> Provider:
        return PROVIDERS[self.config["provider"]]

    def lacks_key(self) -> bool:
        has_key = "api_key_secret" in self.config or "api_key_env" in self.config
        return not has_key and self.provider.needs_key_at(self.config.get("base_url"))

    def endpoint(self, secrets: Mapping[str, str]) -> Endpoint:
        if self.lacks_key():
            raise CannotRunError(f"{self.provider.label} needs a key, and none was given.")
        return super().endpoint(secrets)

    async def ask(self, request: AgentRequest) -> AgentOutput:
        # Neither the loading nor the wait for a turn counts towards the model's timeout.
        await sdk.load(self.provider.api)
        async with self._turn():
            return await super().ask(request)

    async def send(self, call: ChatCall, request: AgentRequest) -> Completion | Response:
        from .sdk.asking import ask

        return await ask(call, request.supervision.on_output)

    def cost_of(self, completion: Completion, call: ChatCall) -> Decimal | None:
        from .sdk.prices import published_cost

        usage = completion.usage
        if not (usage.input_tokens or usage.output_tokens):
            return None
        if "input_price" not in self.config:
            return published_cost(completion, call)
        input_price, output_price = (
            Decimal(str(self.config[key])) for key in ("input_price", "output_price")
        )
        total = usage.input_tokens * input_price + usage.output_tokens * output_price
        return total / _TOKENS_A_PRICE

    def _turn(self) -> AbstractAsyncContextManager[None]:
        if not (limit := self.config.get("max_concurrent")):
            return nullcontext()
        return _slots.setdefault(json.dumps(self.config, sort_keys=True), asyncio.Semaphore(limit))
