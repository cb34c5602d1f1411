import ssl

import httpx2
from google.genai.client import Client, DebugConfig
from google.genai.types import HttpOptions
from pydantic_ai.models import Model
from pydantic_ai.models.google import GoogleModel
from pydantic_ai.providers.google import GoogleProvider

from ..chat import ChatCall
from .transport import PLACEHOLDER_KEY

# Never used to connect. Without it, each client would load every certificate three times.
_UNUSED_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def build_model(call: ChatCall, http_client: httpx2.AsyncClient) -> Model:
    base_url, _, version = call.endpoint.root.rpartition("/")
    options = HttpOptions(
        base_url=base_url,
        api_version=version,
        httpx_async_client=http_client,
        client_args={"verify": _UNUSED_TLS, "trust_env": False},
        async_client_args={"ssl": _UNUSED_TLS},
    )
    client = Client(
        vertexai=False,
        api_key=PLACEHOLDER_KEY,
        http_options=options,
        debug_config=DebugConfig(client_mode=None),  # else read from the environment
    )
    return GoogleModel(call.model, provider=GoogleProvider(client=client))
