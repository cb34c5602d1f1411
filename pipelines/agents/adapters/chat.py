"""What the `model` and `openai` types share: all of a call but the sending of it."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from pipelines.declarations import Setting, SettingKind
from pipelines.web import Response, WebError

from ..processes import CannotRunError
from . import config as checks
from .base import NetworkAdapter
from .completions import Completion, conclude, error_for, fault_in, parse_completion, pause_or_raise
from .prompts import write_prompt
from .providers import Endpoint, Provider
from .schemas import AnswerSchema, schema_for
from .values import AgentOutput, AgentRequest

CHAT_SETTINGS: tuple[Setting[checks.Check], ...] = (
    checks.KEY_SECRET_SETTING,
    checks.KEY_SETTING,
    Setting(
        "max_tokens",
        "Longest answer",
        SettingKind.NUMBER,
        checks.positive_integer,
        help="In tokens. An answer that is cut off there is a fail.",
    ),
    Setting(
        "temperature",
        "Temperature",
        SettingKind.NUMBER,
        checks.number_between(0, 2),
        help="From 0 to 2.",
    ),
)


@dataclass(frozen=True, kw_only=True)
class ChatCall:
    """One request to a model, in no API's own words."""

    endpoint: Endpoint
    model: str
    prompt: str
    max_tokens: int | None
    temperature: float | None
    schema: AnswerSchema | None
    streams: bool
    #: Whether `max_tokens` is sent as `max_completion_tokens`.
    renames_cap: bool

    def adapted_to(self, refusal: Response) -> "ChatCall | None":
        """Servers differ in what they take. The same call without what this one refused."""
        fault = fault_in(refusal) if refusal.status in (400, 422, 501) else None
        if not fault or fault.is_about_the_prompt or fault.pause():
            return None
        is_usual_name = self.renames_cap == self.endpoint.provider.renames_cap
        if self.max_tokens and is_usual_name and "max_completion_tokens" in refusal.text:
            return replace(self, renames_cap=not self.renames_cap)
        if self.streams and "stream" in refusal.text.lower().replace("upstream", ""):
            return replace(self, streams=False)
        # The prompt asks for the same answer in words.
        return replace(self, schema=None) if self.schema else None


class ChatAdapter(NetworkAdapter):
    """A language model with no tools."""

    streams = False

    @property
    @abstractmethod
    def provider(self) -> Provider: ...

    @abstractmethod
    async def send(self, call: ChatCall, request: AgentRequest) -> Completion | Response:
        """The answer, or else the response as it came. Raises WebError."""

    def cost_of(self, completion: Completion, call: ChatCall) -> Decimal | None:
        return None

    def endpoint(self, secrets: Mapping[str, str]) -> Endpoint:
        """Raises CannotRunError."""
        key = checks.api_key(self.config, secrets)
        if not (key.isascii() and key.isprintable()):
            secret = self.config.get("api_key_secret")
            source = f"secret '{secret}'" if secret else f"variable {self.config['api_key_env']}"
            raise CannotRunError(f"The {source} holds characters that no key has.")
        return Endpoint(self.provider, self.config.get("base_url", self.provider.base_url), key)

    async def ask(self, request: AgentRequest) -> AgentOutput:
        sent = self.endpoint(request.secrets).hide_key(write_prompt(request))
        try:
            return replace(await super().ask(request), sent=sent)
        except CannotRunError as error:
            error.sent = sent
            raise

    async def exchange(self, request: AgentRequest) -> AgentOutput:
        call = self._call_for(request)
        endpoint = call.endpoint
        reply = await self._negotiate(call, request)
        if isinstance(reply, Response):
            reply = replace(reply, text=endpoint.hide_key(reply.text))
            if pause := pause_or_raise(reply, endpoint.url):
                return pause
            reply = parse_completion(reply, endpoint.url)
        cost = self.cost_of(reply, call)
        try:
            return replace(conclude(reply, request, endpoint.url, call.prompt), cost=cost)
        except CannotRunError as error:
            error.cost = cost
            raise

    async def _negotiate(self, call: ChatCall, request: AgentRequest) -> Completion | Response:
        while True:
            try:
                reply = await self.send(call, request)
            except WebError as error:
                raise error_for(error, call.endpoint) from None
            if not (isinstance(reply, Response) and (adapted := call.adapted_to(reply))):
                return reply
            call = adapted

    def _call_for(self, request: AgentRequest) -> ChatCall:
        caps = [request.max_tokens, self.config.get("max_tokens")]
        return ChatCall(
            endpoint=self.endpoint(request.secrets),
            model=self.config["model"],
            prompt=write_prompt(request),
            max_tokens=min((cap for cap in caps if cap is not None), default=None),
            temperature=self.config.get("temperature"),
            schema=schema_for(request),
            streams=self.streams,
            renames_cap=self.provider.renames_cap,
        )
