"""One streamed request through pydantic-ai, ending in the terms that `completions` reads."""

import json
from collections.abc import Callable

import httpx2
from pydantic_ai import (
    ModelAPIError,
    ModelHTTPError,
    ModelRequest,
    ModelResponse,
    ModelSettings,
    PartDeltaEvent,
    PartStartEvent,
    TextPart,
    TextPartDelta,
    UserError,
)
from pydantic_ai.direct import model_request, model_request_stream
from pydantic_ai.models import Model, ModelRequestParameters
from pydantic_ai.output import OutputObjectDefinition

from pipelines.text import storable_text
from pipelines.web import NetworkError, Response

from ...processes import CannotRunError
from ..chat import ChatCall
from ..completions import Completion, Usage, fault_in
from ..foreign import dig, excerpt, token_count
from ..providers import OLLAMA, OPENROUTER, Api, Endpoint
from . import load
from .transport import Transport

OnOutput = Callable[[str, str], object]


async def ask(call: ChatCall, on_output: OnOutput | None) -> Completion | Response:
    """The answer, or else a response to be read as any other. Raises WebError."""
    endpoint = call.endpoint
    build_model = (await load(endpoint.provider.api)).build_model
    transport = Transport(endpoint)
    async with httpx2.AsyncClient(transport=transport, trust_env=False) as client:
        try:
            model = build_model(call, client)
            response = await _request(model, call, transport, _LiveText(endpoint, on_output))
        except Exception as error:  # the SDKs raise anything at all on a malformed event
            return _response_behind(error, transport)
    return _completion_of(response, endpoint, transport)


async def _request(
    model: Model, call: ChatCall, transport: Transport, live: "_LiveText"
) -> ModelResponse:
    messages = [ModelRequest.user_text_prompt(call.prompt)]
    settings, parameters = _settings_for(call), _parameters_for(call, model)
    try:
        if not call.streams:
            return await model_request(
                model, messages, model_settings=settings, model_request_parameters=parameters
            )
        async with model_request_stream(
            model, messages, model_settings=settings, model_request_parameters=parameters
        ) as events:
            async for event in events:
                match event:
                    case PartStartEvent(part=TextPart(content=text)):
                        live.add(text)
                    case PartDeltaEvent(delta=TextPartDelta(content_delta=text)):
                        live.add(text)
            live.end()
            return events.get()
    except Exception:
        whole = transport.whole
        is_answer = whole and whole.fields and not fault_in(whole)
        if not is_answer or call.endpoint.provider.api is Api.CHAT_COMPLETIONS:
            raise
    # A whole answer that only the SDK can read. The transport repeats it, and sends nothing.
    return await model_request(model, messages, model_settings=ModelSettings(max_tokens=1))


def _settings_for(call: ChatCall) -> ModelSettings:
    settings = ModelSettings()
    if call.max_tokens is not None:
        settings["max_tokens"] = call.max_tokens
    if call.temperature is not None:
        settings["temperature"] = call.temperature
    return settings


def _parameters_for(call: ChatCall, model: Model) -> ModelRequestParameters:
    """Where no schema can be sent, the prompt alone asks for the answer's shape."""
    wanted = call.schema
    if (
        wanted is None
        or not model.profile.get("supports_json_schema_output")
        or (call.endpoint.provider.api is Api.ANTHROPIC and not wanted.strict)
    ):
        return ModelRequestParameters()
    output = OutputObjectDefinition(wanted.schema, wanted.name, strict=wanted.strict)
    return ModelRequestParameters(output_mode="native", output_object=output)


def _response_behind(error: Exception, transport: Transport) -> Response:
    if transport.error:
        raise transport.error from None
    if transport.whole:
        return transport.whole
    if not transport.was_used or isinstance(error, UserError):
        raise CannotRunError(f"The model cannot be asked: {excerpt(str(error))}") from None
    body = getattr(error, "body", None)
    if isinstance(error, ModelAPIError) and error.in_stream and body:
        status = error.status_code if isinstance(error, ModelHTTPError) else 200
        return Response(status, {}, json.dumps({"error": dig(body, "error") or body}, default=str))
    # Not the SDK's words, which may quote any part of the stream.
    raise NetworkError("sent a stream that was empty, cut off or unreadable") from None


def _completion_of(response: ModelResponse, endpoint: Endpoint, transport: Transport) -> Completion:
    usage = response.usage
    text = "".join(part.content for part in response.parts if isinstance(part, TextPart))
    return Completion(
        text=endpoint.hide_key(text),
        ending=_ending_of(response, endpoint, transport),
        refusal=endpoint.hide_key(str(dig(response.provider_details, "refusal") or "")),
        model=response.model_name or "",
        usage=Usage(
            input_tokens=token_count(usage.input_tokens),
            output_tokens=token_count(usage.output_tokens),
            cached_tokens=token_count(usage.cache_read_tokens),
            billed=usage.cost if endpoint.provider is OPENROUTER else None,
        ),
        is_ollama=endpoint.provider is OLLAMA or b'"fp_ollama"' in transport.head,
    )


def _ending_of(response: ModelResponse, endpoint: Endpoint, transport: Transport) -> str | None:
    """pydantic-ai takes a stream that just stops for a finished one, so the service must say."""
    said = dig(response.provider_details, "finish_reason")
    if response.finish_reason == "content_filter":
        return "content_filter"
    if said:
        # OpenRouter's own word is the one to trust, and `said` is its upstream's.
        return str((endpoint.provider is OPENROUTER and response.finish_reason) or said)
    never_says = (
        endpoint.provider.api is Api.CHAT_COMPLETIONS
        and transport.tail.rstrip().endswith(b"[DONE]")
        and b"finish_reason" not in transport.head + transport.tail
    )
    return None if never_says else ""


class _LiveText:
    """Passes on an answer as it grows, holding back what may turn out to be the key."""

    def __init__(self, endpoint: Endpoint, on_output: OnOutput | None) -> None:
        self._endpoint = endpoint
        self._on_output = on_output
        self._held = ""

    def add(self, text: str) -> None:
        key, text = self._endpoint.key, self._held + text
        if key and key in text:
            text = self._endpoint.hide_key(text)
        lengths = range(min(len(key) - 1, len(text)), 0, -1)
        end = len(text) - next((n for n in lengths if text.endswith(key[:n])), 0)
        self._held = text[end:]
        self._show(text[:end])

    def end(self) -> None:
        self._show(self._held)

    def _show(self, text: str) -> None:
        if text and self._on_output:
            self._on_output("stdout", storable_text(text))
