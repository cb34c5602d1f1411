"""Building an `http` step's request. Its settings give the shape, and values only fill it in."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, urlencode

from pipelines.agents.processes import CannotRunError
from pipelines.graph.templates import render, render_path, render_value
from pipelines.text import storable_text
from pipelines.web import is_under

MAX_URL_LENGTH = 16 * 1024

# No stored text holds a NUL, and no encoded value does.
_EMPTY_VALUE = "\0"
# What a template's own text may hold as it is. A "#" would cut off all that follows it.
_URL_PUNCTUATION = "/?%:@!$&'()*+,;="


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    #: Without the connection's own.
    headers: Mapping[str, str]
    body: bytes | None = None

    @property
    def is_safe_to_repeat(self) -> bool:
        return self.method not in ("POST", "PATCH")

    def headers_with(self, own: Mapping[str, str]) -> dict[str, str]:
        """A connection's headers replace the usual ones of the same name."""
        taken = {name.lower() for name in own}
        return {**own, **{n: text for n, text in self.headers.items() if n.lower() not in taken}}

    def as_text(self, own_headers: Mapping[str, str]) -> str:
        headers = (f"{name}: {text}" for name, text in self.headers_with(own_headers).items())
        head = "\n".join([f"{self.method} {self.url}", *headers])
        return head if self.body is None else f"{head}\n\n{self.body.decode()}"


def build_request(
    base_url: str, config: Mapping[str, Any], variables: Mapping[str, Any], idempotency_key: str
) -> Request:
    """Raises CannotRunError and TemplateError."""
    headers = {
        "Accept": "application/json, */*;q=0.8",
        "User-Agent": "Gateline",
        "Idempotency-Key": idempotency_key,
    }
    body = None
    if config.get("json") is not None:
        headers["Content-Type"] = "application/json"
        body = _encode_json(render_value(config["json"], variables))
    method = config.get("method") or ("GET" if body is None else "POST")
    return Request(method, _url(base_url, config, variables), headers, body)


def _url(base_url: str, config: Mapping[str, Any], variables: Mapping[str, Any]) -> str:
    source = config.get("path") or ""
    if source.lstrip().lower().startswith(("http://", "https://")):
        raise CannotRunError(f"Its path must be only what follows {base_url}, such as /replies.")
    path, _, typed_query = render_path(source, variables, _encode_value).strip().partition("?")
    if _EMPTY_VALUE in path:
        # /tickets/{{ id }} would become the address of all tickets.
        raise CannotRunError("Nothing was sent: a value in its path is empty.")
    pairs = {
        name: render(value, variables) if isinstance(value, str) else json.dumps(value)
        for name, value in (config.get("query") or {}).items()
    }
    queries = (typed_query.replace(_EMPTY_VALUE, ""), urlencode(pairs, quote_via=quote))
    query = "&".join(filter(None, queries))

    url = f"{base_url.rstrip('/')}/{_quote(path.removeprefix('/'))}" if path else base_url
    url += f"?{_quote(query)}" if query else ""
    if len(url) > MAX_URL_LENGTH:
        raise CannotRunError(
            f"Nothing was sent: its address is over the limit of {MAX_URL_LENGTH:,} characters. "
            "Long text belongs in the body."
        )
    if not is_under(url, base_url):
        raise CannotRunError(
            f"Nothing was sent: a '.' or '..' in its path, {path}, could lead to another address."
        )
    return url


def _encode_value(text: str) -> str:
    return quote(text, safe="") or _EMPTY_VALUE


def _quote(text: str) -> str:
    return quote(text, safe=_URL_PUNCTUATION)


def _encode_json(value: Any) -> bytes:
    try:
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, indent=2)
    except ValueError:
        raise CannotRunError(
            "Nothing was sent: its body has a number that is not finite."
        ) from None
    return storable_text(text).encode()
