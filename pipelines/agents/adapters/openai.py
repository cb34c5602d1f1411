"""One plain Chat Completions request, to Ollama, vLLM or a hosted service.

It does not go through pydantic-ai, which fits the prompt and the settings to each model. Agents of
this type send what they have always sent, and load no SDK.
"""

from dataclasses import asdict

from pipelines.declarations import Setting, SettingKind
from pipelines.web import Response, fetch

from . import config as checks
from .chat import CHAT_SETTINGS, ChatAdapter, ChatCall
from .providers import COMPATIBLE, Endpoint
from .values import AgentRequest


class OpenAIAdapter(ChatAdapter):
    type_name = "openai"
    label = "OpenAI-compatible endpoint"
    description = (
        "Asks Ollama, vLLM or a hosted service. The model can write and judge, but not edit files."
    )
    keywords = ("model", "llm", "ollama", "vllm", "azure", "openrouter", "gemini", "groq")
    settings = checks.declare(
        Setting(
            "base_url",
            "Base URL",
            SettingKind.TEXT,
            checks.base_url,
            help="The root of the API. Ollama silently cuts a prompt that is longer than its "
            "context, so set OLLAMA_CONTEXT_LENGTH where it runs.",
            placeholder="http://localhost:11434/v1",
            required=True,
        ),
        Setting(
            "model", "Model", SettingKind.TEXT, checks.text, placeholder="qwen3", required=True
        ),
        *CHAT_SETTINGS,
    )
    provider = COMPATIBLE

    @property
    def url(self) -> str:
        return Endpoint(self.provider, self.config["base_url"], key="").url

    async def send(self, call: ChatCall, request: AgentRequest) -> Response:
        schema = call.schema and {"type": "json_schema", "json_schema": asdict(call.schema)}
        fields = {
            "model": call.model,
            "messages": [{"role": "user", "content": call.prompt}],
            "max_completion_tokens" if call.renames_cap else "max_tokens": call.max_tokens,
            "temperature": call.temperature,
            "response_format": schema,
        }
        body = {name: value for name, value in fields.items() if value is not None}
        return await fetch("POST", call.endpoint.url, headers=call.endpoint.headers, body=body)
