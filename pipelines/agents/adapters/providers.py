"""The services that a `model` agent can ask, and how each is addressed."""

from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from urllib.parse import parse_qsl, urlsplit

from ..processes.environment import hide_secrets

ANTHROPIC_VERSION = {"anthropic-version": "2023-06-01"}


class Api(Enum):
    CHAT_COMPLETIONS = auto()
    ANTHROPIC = auto()
    GEMINI = auto()


@dataclass(frozen=True)
class Provider:
    name: str
    label: str
    #: The default, if there is one.
    base_url: str
    _: KW_ONLY
    key_help: str
    needs_key: bool = True
    api: Api = Api.CHAT_COMPLETIONS
    #: Where the API is, for a base URL that names only the server.
    api_path: str = "/v1"
    #: Whether it expects `max_completion_tokens` in place of `max_tokens`.
    renames_cap: bool = False
    #: Matches the ids of the models to offer first: able, and not the dearest.
    recommended: str = ""

    @property
    def needs_base_url(self) -> bool:
        return not self.base_url

    def needs_key_at(self, base_url: str | None) -> bool:
        """A gateway at another address may add the key itself."""
        return self.needs_key and (self.needs_base_url or base_url in (None, self.base_url))


OPENAI = Provider(
    "openai",
    "OpenAI",
    "https://api.openai.com/v1",
    key_help="Make one at platform.openai.com/api-keys.",
    renames_cap=True,
    recommended=r"^gpt-[\d.]+-mini$",
)
ANTHROPIC = Provider(
    "anthropic",
    "Anthropic",
    "https://api.anthropic.com",
    key_help="Make one at console.anthropic.com, under API keys.",
    api=Api.ANTHROPIC,
    recommended=r"^claude-sonnet-",
)
GOOGLE = Provider(
    "google",
    "Google Gemini",
    "https://generativelanguage.googleapis.com",
    key_help="Make one at aistudio.google.com/apikey.",
    api=Api.GEMINI,
    api_path="/v1beta",
    recommended=r"^gemini-[\d.]+-flash$",
)
AZURE = Provider(
    "azure",
    "Azure OpenAI",
    "",
    key_help="The key and the address are under Keys and Endpoint in the Azure portal. "
    "The model is the name of your deployment.",
    api_path="/openai/v1",
    renames_cap=True,
    recommended=OPENAI.recommended,
)
OPENROUTER = Provider(
    "openrouter",
    "OpenRouter",
    "https://openrouter.ai/api/v1",
    key_help="Make one at openrouter.ai/keys.",
    api_path="/api/v1",
    recommended=r"^anthropic/claude-sonnet-[\d.]+$",
)
OLLAMA = Provider(
    "ollama",
    "Ollama",
    "http://localhost:11434/v1",
    key_help="Ollama on your own machine needs none.",
    needs_key=False,
)
COMPATIBLE = Provider(
    "openai-compatible",
    "OpenAI-compatible",
    "",
    key_help="Leave it empty if the server needs none.",
    needs_key=False,
    api_path="",
)
PROVIDERS = {
    each.name: each for each in (OPENAI, ANTHROPIC, GOOGLE, AZURE, OPENROUTER, OLLAMA, COMPATIBLE)
}


@dataclass(frozen=True)
class Endpoint:
    """One provider at one address, with the key to send there."""

    provider: Provider
    base_url: str
    key: str = field(default="", repr=False)

    @property
    def root(self) -> str:
        """What the API's routes follow."""
        url = self.base_url.partition("?")[0].rstrip("/")
        if self.provider.api is not Api.CHAT_COMPLETIONS:
            return url.removesuffix(self.provider.api_path) + self.provider.api_path
        url = url.removesuffix("/chat/completions")
        return url if urlsplit(url).path else url + self.provider.api_path

    @property
    def query(self) -> dict[str, str]:
        """Azure's `api-version`, if it was given."""
        return dict(parse_qsl(urlsplit(self.base_url).query))

    @property
    def url(self) -> str:
        """Where prompts go, as messages name it."""
        if self.provider.api is not Api.CHAT_COMPLETIONS:
            return self.root
        _, mark, query = self.base_url.partition("?")
        return f"{self.root}/chat/completions{mark}{query}"

    @property
    def headers(self) -> dict[str, str]:
        """All that are sent, besides those of HTTP itself."""
        headers = {"Authorization": f"Bearer {self.key}"}
        # Azure takes only an Entra token, which is a JWT, as a bearer.
        is_azure_key = (self.provider is AZURE or self.query) and not self.key.startswith("eyJ")
        if self.provider.api is Api.ANTHROPIC:
            return {**ANTHROPIC_VERSION, **({"x-api-key": self.key} if self.key else {})}
        if self.provider.api is Api.GEMINI:
            headers = {"x-goog-api-key": self.key}
        elif is_azure_key:
            headers = {"api-key": self.key, **({} if self.provider is AZURE else headers)}
        return headers if self.key else {}

    def hide_key(self, text: str) -> str:
        """Some services repeat a wrong key in their refusal."""
        return hide_secrets(text, [self.key])
