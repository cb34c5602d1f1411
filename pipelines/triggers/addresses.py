"""A webhook's address. Whoever knows it can start runs, so it is kept out of the log."""

import logging
import re
import secrets

PREFIX = "/webhooks/"
TOKEN_PATTERN = r"[A-Za-z0-9_-]+"

_ADDRESS = re.compile(f"{PREFIX}({TOKEN_PATTERN})")
# A whole token, so that a path such as /webhooks/handler.py in a traceback stays readable.
_IN_TEXT = re.compile(f"(?<={PREFIX})[A-Za-z0-9_-]{{40,}}")


def new_token() -> str:
    return secrets.token_urlsafe(32)


def token_in(path: str) -> str | None:
    found = _ADDRESS.match(path)
    return found[1] if found else None


class TokenHidingFormatter(logging.Formatter):
    """Django, Daphne and Twisted each log the paths of requests."""

    def format(self, record: logging.LogRecord) -> str:
        return _IN_TEXT.sub("[hidden]", super().format(record))
