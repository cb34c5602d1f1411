"""Keeping secrets out of what a program or a service writes."""

import json
import re
from collections.abc import Iterable
from functools import lru_cache
from html.entities import codepoint2name

HIDDEN = "[hidden]"
#: Anything shorter turns up in ordinary text by chance.
DISTINCTIVE_LENGTH = 8

_MAX_BYTES_A_CHARACTER = 12  # as two \uXXXX, or four %XX
# A letter or digit that is not the end of an escape such as \n or %20.
_AT_WORD_START = r"(?:(?<![A-Za-z0-9])|(?<=\\[nrt])|(?<=%[0-9A-Fa-f]{2}))"


class Redactor:
    """Finds each secret as it is, and as JSON, a URL or HTML would escape it.

    A short one is hidden only as a whole word. The lines of a long one are also hidden singly.
    """

    def __init__(self, secrets: Iterable[str]) -> None:
        whole = {secret.strip() for secret in secrets} - {""}
        lines = {line.strip() for secret in whole for line in secret.split("\n")}
        parts = whole | {line for line in lines if len(line) >= DISTINCTIVE_LENGTH}
        # Longest first, as one secret may begin with another.
        self._patterns = [
            (_longest_word(part), _encode(_pattern_for(part)))
            for part in sorted(parts, key=len, reverse=True)
        ]
        self._multiline = [_encode(secret) for secret in whole if "\n" in secret]
        self._longest_match = _MAX_BYTES_A_CHARACTER * max(map(len, parts), default=0)
        self._held = b""

    def hide(self, text: str) -> str:
        return self._hide(_encode(text)).decode(errors="surrogatepass")

    def feed(self, chunk: bytes) -> bytes:
        """For a stream: what can be shown so far. An empty chunk marks the end, and frees all."""
        pending = self._held + chunk
        end = self._safe_end(pending) if chunk else len(pending)
        self._held = pending[end:]
        return self._hide(pending[:end])

    def _hide(self, raw: bytes) -> bytes:
        pattern = self._pattern_in(raw)
        return pattern.sub(HIDDEN.encode(), raw) if pattern else raw

    def _pattern_in(self, raw: bytes) -> re.Pattern[bytes] | None:
        """Escaping leaves a secret's words alone, so a quick look for one rules most text out."""
        possible = [pattern for word, pattern in self._patterns if word in raw]
        return re.compile(b"|".join(possible)) if possible else None

    def _safe_end(self, pending: bytes) -> int:
        """No secret crosses this place, whatever comes next."""
        if not self._patterns:
            return len(pending)
        end = max(pending.rfind(b"\n") + 1, len(pending) - self._longest_match)
        end = min([end, *(_start_of_unfinished(secret, pending) for secret in self._multiline)])
        matches = pattern.finditer(pending) if (pattern := self._pattern_in(pending)) else ()
        return next((match.start() for match in matches if match.start() < end < match.end()), end)


def _start_of_unfinished(secret: bytes, pending: bytes) -> int:
    """Where `pending` ends with the first lines of the secret, or else its length."""
    first_line = secret[: secret.index(b"\n") + 1]
    start = pending.find(first_line, max(len(pending) - len(secret), 0))
    while start >= 0 and not secret.startswith(pending[start:]):
        start = pending.find(first_line, start + 1)
    return start if start >= 0 else len(pending)


def _longest_word(secret: str) -> bytes:
    return max(re.split(rb"[^A-Za-z0-9]", _encode(secret)), key=len)


def _pattern_for(secret: str) -> str:
    pattern = f"{re.escape(secret)}|{''.join(map(_spellings_of, secret))}"
    if len(secret) < DISTINCTIVE_LENGTH:
        return f"{_AT_WORD_START}(?:{pattern})(?![A-Za-z0-9])"
    return pattern


@lru_cache(maxsize=256)
def _spellings_of(character: str) -> str:
    if character.isascii() and character.isalnum():
        return character
    code = ord(character)
    escapes = [
        json.dumps(character)[1:-1] if code > 0xFFFF else f"\\u{code:04x}",
        "".join(f"%{byte:02x}" for byte in _encode(character)),
        *(f"&#{code};", f"&#0{code};", f"&#x{code:x};"),
        *([f"&{codepoint2name[code]};"] if code in codepoint2name else []),
        {"/": "\\/", "'": "\\'", " ": "+"}.get(character, json.dumps(character)[1:-1]),
        character,
    ]
    # Atomic, so that a run of backslashes cannot make the search take for ever.
    return f"(?>(?i:{'|'.join(map(re.escape, dict.fromkeys(escapes)))}))"


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
