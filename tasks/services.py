"""What the GitHub and Discord clients share: one bounded JSON request, and its two failures."""

import json
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from ssl import SSLContext
from typing import Any

import httpx

from pipelines.agents.processes import storable_text

_TIMEOUT_SECONDS = 15
_MOST_RESPONSE_BYTES = 16 * 1024 * 1024
_MOST_REDIRECTS = 3
_DEFAULT_WAIT_SECONDS = 60
_LONGEST_WAIT_SECONDS = 24 * 3600
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class ServiceError(Exception):
    """The service refused, and would again. The text says why, for an operator."""


class TryLaterError(ServiceError):
    """An outage or a rate limit. Nothing here sleeps: the caller comes back at `retry_at`."""

    def __init__(self, message: str, retry_at: datetime | None = None) -> None:
        super().__init__(message)
        self.retry_at = retry_at or time_after(_DEFAULT_WAIT_SECONDS)


def time_after(seconds: float | None) -> datetime:
    """The end of a wait that a service asked for, held between a second and a day."""
    if seconds is None or math.isnan(seconds):
        seconds = _DEFAULT_WAIT_SECONDS
    return datetime.now(UTC) + timedelta(seconds=min(max(seconds, 1), _LONGEST_WAIT_SECONDS))


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    #: None unless it was JSON.
    body: Any

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def fields(self) -> Mapping[str, Any]:
        return self.body if isinstance(self.body, dict) else {}

    @property
    def message(self) -> str:
        return storable_text(str(self.fields.get("message") or f"status {self.status}")[:500])


def number_in(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def call(
    service: str,
    method: str,
    url: str,
    *,
    headers: Mapping[str, str],
    query: Mapping[str, str | int] | None = None,
    body: Any = None,
) -> Answer:
    """The headers carry a token, so a redirect is followed only within the same site."""
    if not all(value.isascii() and value.isprintable() for value in headers.values()):
        raise ServiceError(f"The token for {service} has characters that no token has.")
    try:
        target = httpx.URL(url, params=query)
        may_use_proxy = target.host not in _LOOPBACK
        with httpx.Client(timeout=_TIMEOUT_SECONDS, trust_env=may_use_proxy, verify=_tls()) as web:
            for _ in range(_MOST_REDIRECTS + 1):
                with web.stream(method, target, headers=headers, json=body) as response:
                    if not response.next_request:
                        return Answer(response.status_code, response.headers, _read(response))
                    moved = response.next_request.url
                if (moved.scheme, moved.netloc) != (target.scheme, target.netloc):
                    break
                target = moved
    except (httpx.InvalidURL, httpx.UnsupportedProtocol) as error:
        raise ServiceError(f"The address set for {service} is not usable: {error}") from None
    except httpx.HTTPError as error:
        cause = str(error).rstrip(".") or type(error).__name__
        raise TryLaterError(f"{service} could not be reached: {cause}.") from None
    raise ServiceError(f"{service} redirected the request to another site, or in a circle.")


def _read(response: httpx.Response) -> Any:
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > _MOST_RESPONSE_BYTES or time.monotonic() > deadline:
            raise httpx.ReadError("its answer did not end")
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


@cache
def _tls() -> SSLContext:
    """Loading the certificates costs more than a request does."""
    return httpx.create_ssl_context()
