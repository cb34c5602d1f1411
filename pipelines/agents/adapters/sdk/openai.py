"""The providers that speak Chat Completions."""

import httpx2
import openai.resources.chat  # which the SDK would import in its first call, on the event loop
from pydantic_ai.models import Model
from pydantic_ai.models.ollama import OllamaModel
from pydantic_ai.models.openai import OpenAIChatModel
from pydantic_ai.models.openrouter import OpenRouterModel
from pydantic_ai.profiles.openai import OpenAIModelProfile
from pydantic_ai.providers.ollama import OllamaProvider
from pydantic_ai.providers.openai import OpenAIProvider
from pydantic_ai.providers.openai_compatible import OpenAICompatibleProvider
from pydantic_ai.providers.openrouter import OpenRouterProvider

from .. import providers
from ..chat import ChatCall
from .transport import PLACEHOLDER_KEY


def build_model(call: ChatCall, http_client: httpx2.AsyncClient) -> Model:
    client = openai.AsyncOpenAI(
        base_url=call.endpoint.root, api_key=PLACEHOLDER_KEY, http_client=http_client, max_retries=0
    )
    profile = OpenAIModelProfile(
        # Always worth a try: a server that refuses it is asked again without.
        supports_json_schema_output=True,
        openai_chat_supports_max_completion_tokens=call.renames_cap,
        # Some servers repeat the totals in every chunk, and none sends them in parts.
        openai_chat_streaming_repeats_usage_totals=True,
    )
    match call.endpoint.provider:
        case providers.OPENROUTER if "/" in call.model:  # pydantic-ai refuses any other name
            router = OpenRouterProvider(openai_client=client)
            return OpenRouterModel(call.model, provider=router, profile=profile)
        case providers.OLLAMA:
            ollama = OllamaProvider(openai_client=client)
            return OllamaModel(call.model, provider=ollama, profile=profile)
        case providers.OPENAI | providers.AZURE:  # Azure differs only in address and headers
            hosted = OpenAIProvider(openai_client=client)
            return OpenAIChatModel(call.model, provider=hosted, profile=profile)
    other = OpenAICompatibleProvider(call.endpoint.provider.name, openai_client=client)
    return OpenAIChatModel(call.model, provider=other, profile=profile)
