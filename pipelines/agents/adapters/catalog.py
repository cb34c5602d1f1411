"""Asking a provider which models it has."""

import asyncio
import re
from dataclasses import replace
from typing import Any

from pipelines.text import storable_text
from pipelines.web import WebError, fetch

from ..processes import CannotRunError
from .completions import describe_fault, error_for, fault_in
from .foreign import dig, list_at, text_at
from .providers import Api, Endpoint, Provider

TIMEOUT_SECONDS = 20
MAX_MODELS = 2000

_MAX_ID_LENGTH = 200
_ONE_PAGE = {Api.ANTHROPIC: {"limit": "1000"}, Api.GEMINI: {"pageSize": "1000"}}
_NOT_FOR_CHAT = re.compile(
    r"embed|rerank|moderation|whisper|transcribe|realtime|dall-e|davinci|babbage"
    r"|\b(tts|audio|image|imagen|sora|veo|live)\b",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{4,}")


async def list_models(endpoint: Endpoint) -> list[str]:
    """The ids of those that answer in text, the best first choice first. Raises CannotRunError."""
    if deployment := endpoint.root.partition("/openai/deployments/")[2]:
        return [deployment]
    url = f"{endpoint.root}/models"
    query = {**endpoint.query, **_ONE_PAGE.get(endpoint.provider.api, {})}
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            response = await fetch("GET", url, headers=endpoint.headers, query=query)
    except TimeoutError:
        raise CannotRunError(f"The endpoint {url} did not answer in {TIMEOUT_SECONDS}s.") from None
    except WebError as error:
        raise error_for(error, endpoint, url) from None
    response = replace(response, text=endpoint.hide_key(response.text))
    if fault_in(response):
        raise CannotRunError(describe_fault(response, url))
    body = response.body
    if not (isinstance(body, list) or response.fields.keys() & {"data", "models"}):
        raise CannotRunError(
            f"The endpoint {url} did not send a list of models. "
            "Check that base_url is the API's root, which often ends in /v1."
        )
    entries = list_at(body) or list_at(body, "data") or list_at(body, "models")
    ids = dict.fromkeys(filter(None, map(_id_if_for_chat, entries)))
    return _best_first(list(ids), endpoint.provider)[:MAX_MODELS]


def _id_if_for_chat(entry: Any) -> str:
    name = text_at(entry, "id") or text_at(entry, "name").removeprefix("models/")
    methods = list_at(entry, "supportedGenerationMethods")  # Gemini
    is_for_chat = (
        not _NOT_FOR_CHAT.search(name)
        and (not methods or "generateContent" in methods)
        and dig(entry, "capabilities", "chat_completion") is not False  # Azure
    )
    return storable_text(name) if is_for_chat and len(name) <= _MAX_ID_LENGTH else ""


def _best_first(ids: list[str], provider: Provider) -> list[str]:
    """A server of one's own keeps its order: Ollama lists the latest download first."""
    if not provider.recommended:
        return ids
    recommended = [name for name in ids if re.search(provider.recommended, name)]
    recommended.sort(key=_version_of, reverse=True)
    return recommended + sorted(set(ids) - set(recommended))


def _version_of(name: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", _DATE.sub("", name))]
