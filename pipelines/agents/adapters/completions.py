"""Reading what a model service sent back."""

import json
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from pipelines.web import NetworkError, Response, UnreachableError, WebError

from ..processes import CannotRunError
from .answers import read_answer
from .errors import TransientError
from .faults import Fault
from .foreign import dig, excerpt, text_at, token_count
from .limits import seconds_asked_by
from .providers import Endpoint
from .values import AgentOutput, AgentRequest, AgentResult

# Together says "eos", and gateways pass on the words of Anthropic and Hugging Face.
_NORMAL_ENDINGS = ("stop", "eos", "eos_token", "end_turn", "stop_sequence")
# The empty one is a null, which Ollama, vLLM and OpenRouter send for an answer that is not over.
_BROKEN_ENDINGS = ("", "error", "network_error", "abort", "aborted", "insufficient_system_resource")
_CUT_SHORT = {
    **dict.fromkeys(("length", "max_tokens"), "at the token limit"),
    **dict.fromkeys(("model_length", "model_context_window_exceeded"), "at the context's end"),
    **dict.fromkeys(("content_filter", "refusal"), "by the service's content filter"),
    **dict.fromkeys(
        ("tool_calls", "tool_call", "tool_use", "function_call"),
        "by a call to a tool, though it has none",
    ),
}
_NO_ENDING = "Warning: this endpoint sends no finish_reason, so a cut-off answer would go unseen.\n"
_MAX_ERROR_LENGTH = 10_000
# Text has about 4 characters a token, and Ollama's smallest default context is 2,048 tokens.
_MAX_CHARACTERS_A_TOKEN = 6
_SMALLEST_CONTEXT = 2048


@dataclass(frozen=True, kw_only=True)
class Usage:
    input_tokens: int = 0
    output_tokens: int = 0
    #: Those of the input that came from the service's cache, which costs less.
    cached_tokens: int = 0
    #: The service's own sum, if it gave one.
    total_tokens: int = 0
    #: What the service says that it charged, in US dollars.
    billed: Decimal | None = None

    @property
    def tokens(self) -> int:
        return self.total_tokens or token_count(self.input_tokens, self.output_tokens)


@dataclass(frozen=True, kw_only=True)
class Completion:
    """What a model said, whichever API it came through."""

    text: str
    #: Why it stopped: empty if that is missing, and None from a server that never says.
    ending: str | None
    refusal: str = ""
    model: str = ""
    usage: Usage
    is_ollama: bool = False


def conclude(completion: Completion, request: AgentRequest, url: str, prompt: str) -> AgentOutput:
    """Raises TransientError for an answer that was broken off."""
    tokens, log = completion.usage.tokens, _truncation_warning(completion, prompt)
    if completion.ending is None:
        ending, log = "stop", log + _NO_ENDING
    else:
        ending = _plain_ending(completion.ending)
    if ending in _BROKEN_ENDINGS:
        problem = f"The endpoint {url} broke off its answer (finish_reason: {ending or 'none'})."
        raise TransientError(problem, tokens_used=tokens)
    return replace(_read_message(completion, ending, request), tokens_used=tokens, log=log)


def read_completion(
    response: Response, request: AgentRequest, *, url: str, prompt: str
) -> AgentOutput:
    """What any Chat Completions response amounts to, for an adapter that makes its own request."""
    pause = pause_or_raise(response, url)
    return pause or conclude(parse_completion(response, url), request, url, prompt)


def parse_completion(response: Response, url: str) -> Completion:
    """Reads a whole Chat Completions reply. Raises CannotRunError or TransientError."""
    reply, usage = response.fields, _usage_in(response)
    choice = dig(reply, "choices", 0)
    message, ending = dig(choice, "message"), str(dig(choice, "finish_reason") or "")
    if not isinstance(message, dict) and _plain_ending(ending) not in _CUT_SHORT:
        problem = f"The endpoint {url} did not send a chat completion."
        if "choices" in reply or (
            response.body is None and response.text.lstrip()[:1] in ("", "{")
        ):
            problem += " Its reply was empty or cut off."
            raise TransientError(problem, tokens_used=usage.tokens)
        raise CannotRunError(
            f"{problem} Check that base_url is the API's root, which often ends in /v1."
        )
    return Completion(
        text=_text_of(dig(message, "content")),
        # The services all send the key. Without it, this is someone's own small server.
        ending=ending if "finish_reason" in choice else None,
        refusal=str(dig(message, "refusal") or ""),
        model=text_at(reply, "model"),
        usage=usage,
        is_ollama=reply.get("system_fingerprint") == "fp_ollama",
    )


def pause_or_raise(response: Response, url: str) -> AgentOutput | None:
    """None unless the response reports an error. Raises CannotRunError, or one of its kinds."""
    if not (fault := fault_in(response)):
        return None
    message, tokens = describe_fault(response, url), _usage_in(response).tokens
    if pause := fault.pause():
        return replace(pause, error_message=message, tokens_used=tokens)
    raise fault.error(message, tokens)


def error_for(error: WebError, endpoint: Endpoint, url: str = "") -> CannotRunError:
    problem = endpoint.hide_key(f"The endpoint {url or endpoint.url} {error}.")
    if isinstance(error, NetworkError):
        return TransientError(problem, is_unreachable=isinstance(error, UnreachableError))
    return CannotRunError(problem)


def fault_in(response: Response) -> Fault | None:
    """The error that a response reports, which it may do under the status 200."""
    error = _error_in(response)
    if response.status == 200 and not error:
        return None
    status, code = response.status, str(dig(error, "code"))
    if status == 200 and len(code) == 3 and code.isdecimal():
        status = int(code)
    # All of it, as the wait or the upstream's own error may be among the details.
    words = json.dumps(error, ensure_ascii=False) if error else response.text
    return Fault(words[:_MAX_ERROR_LENGTH], status, seconds_asked_by(response.headers))


def _error_in(response: Response) -> Any:
    body = response.body
    return (
        dig(body, "error")
        or dig(body, 0, "error")  # Gemini
        or dig(body, "choices", 0, "error")  # OpenRouter
        or (body if dig(body, "object") == "error" else None)  # Mistral and vLLM
    )


def describe_fault(response: Response, url: str) -> str:
    error = _error_in(response)
    cause = excerpt(str(dig(error, "message") or error or response.text))
    detail = text_at(error, "metadata", "raw") or text_at(error, "code")
    cause += f" ({excerpt(detail)})" if detail else ""
    return f"The endpoint {url} answered {response.status}: {cause}"


def _usage_in(response: Response) -> Usage:
    usage = response.fields.get("usage")
    return Usage(
        input_tokens=token_count(dig(usage, "prompt_tokens")),
        output_tokens=token_count(dig(usage, "completion_tokens")),
        cached_tokens=token_count(dig(usage, "prompt_tokens_details", "cached_tokens")),
        total_tokens=token_count(dig(usage, "total_tokens")),
    )


def _plain_ending(ending: str) -> str:
    # Gemini adds a cause, as in "content_filter: RECITATION".
    return ending.partition(":")[0].lower()


def _read_message(completion: Completion, ending: str, request: AgentRequest) -> AgentOutput:
    if completion.refusal:
        problem = f"The model refused: {excerpt(completion.refusal)}"
        return AgentOutput(AgentResult.FAILED, error_message=problem)
    output = read_answer(completion.text, request)
    if ending in _NORMAL_ENDINGS:
        return output
    how = _CUT_SHORT.get(ending, f"for the reason '{excerpt(ending)}'")
    problem = f"The answer was cut off {how}."
    return AgentOutput(AgentResult.FAILED, output.summary, error_message=problem)


def _text_of(content: Any) -> str:
    if not isinstance(content, list):
        return content if isinstance(content, str) else ""
    said = (part for part in content if text_at(part, "type") not in ("thinking", "reasoning"))
    return "".join(text_at(part, "text") for part in said)


def _truncation_warning(completion: Completion, prompt: str) -> str:
    """Ollama drops what does not fit. The only sign is how many tokens it says that it read."""
    read = completion.usage.input_tokens
    is_too_few = read > 0 and len(prompt) > max(read, _SMALLEST_CONTEXT) * _MAX_CHARACTERS_A_TOKEN
    is_full = completion.is_ollama and read >= _SMALLEST_CONTEXT and read % 1024 <= 4
    if not (is_too_few or is_full):
        return ""
    return (
        f"Warning: the model read {read:,} tokens of a prompt of {len(prompt):,} characters, so "
        "part of it was probably dropped. Ollama does that silently: raise OLLAMA_CONTEXT_LENGTH "
        "where it runs.\n"
    )
