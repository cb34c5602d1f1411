"""A connection's address and headers. Messages never repeat a value, which might be a key."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from pipelines.agents.adapters import config as checks
from pipelines.web import is_under

MAX_HEADERS = 50

_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]{1,128}")
_HEADER_TEXT = re.compile(r"[ -~]{0,8192}")
_SET_BY_GATELINE = ("host", "connection", "content-length", "transfer-encoding", "idempotency-key")


def base_url_problem(value: Any) -> str | None:
    if not checks.is_web_address(value):
        return "Use an http or https address, such as https://api.example.com/v2."
    if "@" in urlsplit(value).netloc or "?" in value or "#" in value:
        return "It must hold no password, query or fragment. A key belongs in a header."
    return None if is_under(value, value) else "This is no usable address, or has '..' in its path."


def headers_problem(headers: Any) -> str | None:
    if not isinstance(headers, dict):
        return "This must be an object that has each header's value under its name."
    if len(headers) > MAX_HEADERS:
        return f"A connection has at most {MAX_HEADERS} headers."
    seen = set()
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name):
            return "A header's name is letters, digits and hyphens, with no colon or space."
        if name.lower() in seen:
            return f"The header {name} is there twice."
        seen.add(name.lower())
        if problem := _header_problem(name.lower(), value):
            return f"The header {name} {problem}"
    return None


def secret_ids_in(headers: Mapping[str, Any]) -> list[str]:
    return [value["secret"] for value in headers.values() if isinstance(value, dict)]


def fill_headers(headers: Mapping[str, Any], secrets: Mapping[str, str]) -> dict[str, str]:
    """The headers as they are sent. `secrets` has the values, by id."""

    def fill(value: Any) -> str:
        text = (
            value if isinstance(value, str) else value.get("prefix", "") + secrets[value["secret"]]
        )
        return str(text).strip()

    return {name: fill(value) for name, value in headers.items()}


def _header_problem(name: str, value: Any) -> str | None:
    if name in _SET_BY_GATELINE:
        return "is set by Gateline."
    if isinstance(value, str):
        return _text_problem(value)
    if not (isinstance(value, dict) and {"secret"} <= value.keys() <= {"secret", "prefix"}):
        return 'must be text, or {"secret": ID, "prefix": "Bearer "}.'
    if problem := checks.secret_id(value["secret"]):
        return f"has a secret that {problem}"
    return _text_problem(value.get("prefix", ""))


def _text_problem(text: Any) -> str | None:
    is_fit = isinstance(text, str) and _HEADER_TEXT.fullmatch(text)
    return None if is_fit else "must be one line of ASCII text, of at most 8,192 characters."
