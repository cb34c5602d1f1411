"""Keys that someone typed as plain text where a stored secret belongs. This can only guess."""

import re
from collections.abc import Iterator
from hashlib import blake2b
from typing import Any

from pipelines.graph import MAX_ID_LENGTH
from pipelines.graph.errors import Document

_SECRET_WORD = r"(?:api[_-]?key|access[_-]?key|token|secret|passw(?:or)?d|credentials?)"
_SECRET_HEADER = re.compile(
    r"auth(?!or\b)|cookie|token|secret|passw|credential|signature|session|key\b", re.IGNORECASE
)
_SECRET_FIELD = re.compile(rf"(?:{_SECRET_WORD}|authorization|^key|^appid)$", re.IGNORECASE)
_SCHEME = re.compile(r"(?:Bearer|Basic|Token|Bot|Key|ApiKey) +", re.IGNORECASE)
# Letters and digits mixed, which no word or variable's name in capitals is.
_RANDOM = r"(?=[\w+/=.-]{0,64}\d)(?=[\w+/=.-]{0,64}[A-Za-z])[\w+/=.-]{12}"
_KEY = re.compile(
    "|".join(
        (
            r"\b(?:sk-|[sr]k_|gsk_|hf_|gh[opsu]_|github_pat_|glpat-|xox.-|AIza)"
            r"(?=[\w-]{0,64}\d)[\w-]{16}",
            r"\bAKIA[A-Z0-9]{16}\b",
            r"\beyJ[\w-]{8,500}\.eyJ",
            r"-----BEGIN [A-Z ]{0,20}PRIVATE KEY",
            r"://[^/\s:@]{0,100}:[^/\s@${]{1,200}@",
            r"hooks\.slack\.com/services/\w|discord(?:app)?\.com/api/webhooks/\d|/bot\d+:[\w-]{20}",
            rf"\b(?:Bearer|Basic) {_RANDOM}",
            rf"""(?i:{_SECRET_WORD})["']? {{0,3}}(?:[:=] {{0,3}}["']|=|: ){_RANDOM}""",
        )
    )
)


def with_headers_as_secrets(document: Document) -> tuple[Document, dict[str, str]]:
    """A connection that names a secret for each key in its headers, and those secrets' names."""
    headers, secrets = dict(document.get("headers", {})), {}
    for name, value in headers.items():
        is_text = isinstance(value, str) and value.strip()
        if is_text and (_SECRET_HEADER.search(name) or _KEY.search(value)):
            secret_id = _secret_id(document["id"], name)
            scheme = _SCHEME.match(value)
            headers[name] = {"secret": secret_id, **({"prefix": scheme[0]} if scheme else {})}
            secrets[secret_id] = f"The {name} header of {document['id']}"[:200]
    return ({**document, "headers": headers} if secrets else document), secrets


def places_of_keys(value: Any, path: str = "") -> Iterator[str]:
    """The path of each text within `value` that seems to hold a key."""
    if isinstance(value, dict):
        for name, each in value.items():
            inner = f"{path}.{name}".lstrip(".")
            if not _names_a_secret(inner):
                yield from [inner] if _is_key(name, each) else places_of_keys(each, inner)
    elif isinstance(value, list):
        for index, each in enumerate(value):
            option = value[index - 1] if index else ""
            is_option = isinstance(option, str) and option.startswith("--")
            inner = f"{path}[{index}]"
            yield from (
                [inner] if is_option and _is_key(option, each) else places_of_keys(each, inner)
            )
    elif isinstance(value, str) and (found := _KEY.search(value)):
        line = value.count("\n", 0, found.start()) + 1
        yield f"{path}, line {line}" if "\n" in value else path


def _names_a_secret(path: str) -> bool:
    is_header = path.startswith("headers.") and path.endswith(".secret")
    return is_header or path in ("secrets", "config.secrets", "config.api_key_secret")


def _is_key(name: str, value: Any) -> bool:
    is_one_word = isinstance(value, str) and re.fullmatch(r"[^\s{}]{8,}", value)
    if not (is_one_word and _SECRET_FIELD.search(name)):
        return False
    return name != "key" or bool(re.match(_RANDOM, value))


def _secret_id(connection_id: str, header: str) -> str:
    stem = f"{connection_id}-{header.lower()}"
    if len(stem) <= MAX_ID_LENGTH and re.fullmatch(r"[\w-]+", stem):
        return stem
    return f"{connection_id[:50]}-{blake2b(stem.encode(), digest_size=4).hexdigest()}"
