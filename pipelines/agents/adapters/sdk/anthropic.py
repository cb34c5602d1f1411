import anthropic.resources.beta  # which the SDK would import in its first call, on the event loop
import httpx2
from pydantic_ai import ModelSettings
from pydantic_ai.models import Model
from pydantic_ai.models.anthropic import AnthropicModel
from pydantic_ai.providers.anthropic import AnthropicProvider

from ..chat import ChatCall
from ..providers import ANTHROPIC_VERSION
from .transport import PLACEHOLDER_KEY

# The default cap is all that the model can write, for which the SDK insists on a stream.
_MAX_TOKENS_UNSTREAMED = 8192


def build_model(call: ChatCall, http_client: httpx2.AsyncClient) -> Model:
    client = anthropic.AsyncAnthropic(
        base_url=call.endpoint.root.removesuffix(call.endpoint.provider.api_path),
        api_key=PLACEHOLDER_KEY,
        http_client=http_client,
        default_headers=ANTHROPIC_VERSION,  # what a body may hold depends on it
        max_retries=0,
        open_telemetry=False,
    )
    settings = None if call.streams else ModelSettings(max_tokens=_MAX_TOKENS_UNSTREAMED)
    provider = AnthropicProvider(anthropic_client=client)
    return AnthropicModel(call.model, provider=provider, settings=settings)
