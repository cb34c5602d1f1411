"""The one way to make an HTTP request: JSON out, a bounded answer back, and no thread held."""

import json
import re
import ssl
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import httpx
from socksio import SOCKSError

MAX_RESPONSE_BYTES = 16 * 1024 * 1024
MAX_REDIRECTS = 3
_TIMEOUTS = httpx.Timeout(None, connect=15)
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_MAX_DECODINGS = 4
_DOT_SEGMENT = re.compile(r"(^|[/\\])\.\.?[\x00-\x20]*($|[/\\;?#\x00])")


class WebError(Exception):
    """There is no response, and another try would get none. The text follows the service's name."""


class NetworkError(WebError):
    """The connection failed or broke, which may pass."""


class NotSentError(NetworkError):
    """No connection was made, so the service cannot have acted."""


class UnreachableError(NotSentError):
    """Nothing listens there, or the name is unknown."""


@dataclass(frozen=True)
class Response:
    status: int
    headers: Mapping[str, str]
    text: str

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @cached_property
    def body(self) -> Any:
        """None unless it is JSON."""
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError):
            return None

    @property
    def fields(self) -> Mapping[str, Any]:
        """Empty unless it is a JSON object."""
        return self.body if isinstance(self.body, dict) else {}


class Stream:
    """A response whose body is still arriving."""

    def __init__(self, response: httpx.Response) -> None:
        self._response = response
        self.status = response.status_code
        self.headers: Mapping[str, str] = response.headers

    async def chunks(self, limit: int = MAX_RESPONSE_BYTES) -> AsyncIterator[bytes]:
        """Raises WebError."""
        size = 0
        with _as_web_errors():
            async for chunk in self._response.aiter_bytes():
                if (size := size + len(chunk)) > limit:
                    raise WebError(f"sent more than the limit of {limit:,} bytes")
                yield chunk

    async def read(self) -> Response:
        content = b"".join([chunk async for chunk in self.chunks()])
        return Response(self.status, self.headers, self._decode(content))

    def _decode(self, content: bytes) -> str:
        """UTF-8 first, because servers name another charset by mistake more often than rightly."""
        for encoding in ("utf-8-sig", self._response.charset_encoding or ""):
            with suppress(ValueError, LookupError):
                return content.decode(encoding)
        return content.decode("utf-8-sig", errors="replace")


async def fetch(
    method: str,
    url: str,
    *,
    headers: Mapping[str, str],
    query: Mapping[str, str | int] | None = None,
    body: Any = None,
    follow_redirects: bool = True,
) -> Response:
    """Raises WebError. The caller sets the deadline, with `asyncio.timeout`.

    A `body` of bytes is sent as it is, and any other as JSON.
    """
    async with stream(
        method, url, headers=headers, query=query, body=body, follow_redirects=follow_redirects
    ) as response:
        return await response.read()


@asynccontextmanager
async def stream(
    method: str,
    url: str,
    *,
    headers: Mapping[str, str],
    query: Mapping[str, str | int] | None = None,
    body: Any = None,
    follow_redirects: bool = True,
) -> AsyncIterator[Stream]:
    """As `fetch`, for a body that is wanted as it arrives."""
    if not all(value.isascii() and value.isprintable() for value in headers.values()):
        # Left to the HTTP library, the refusal would quote the token.
        raise WebError("was not asked: its token has characters that no token has")
    with _as_web_errors():
        target = httpx.URL(url).copy_merge_params(query) if query else httpx.URL(url)
        content, value = (body, None) if isinstance(body, bytes) else (None, body)
        async with _client_for(target) as client:
            send = partial(client.stream, method, headers=headers, content=content, json=value)
            async with _follow(send, target) if follow_redirects else send(target) as response:
                yield Stream(response)


@contextmanager
def _as_web_errors() -> Iterator[None]:
    try:
        yield
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
        raise WebError(f"has an address that is not usable: {_cause(error)}") from None
    except (httpx.HTTPError, SOCKSError, OSError) as error:
        raise _kind_of(error)(f"could not be reached: {_cause(error)}") from None


def is_under(url: str, base_url: str) -> bool:
    """Whether `url` is `base_url` or lies below it, however a server reads the path."""
    try:
        target, base = httpx.URL(url), httpx.URL(base_url)
        if (target.scheme, target.netloc, target.userinfo) != (base.scheme, base.netloc, b""):
            return False
        if climbs(urlsplit(url).path):  # as it was written, since httpx resolves plain dots
            return False
    except (httpx.InvalidURL, ValueError):
        return False
    root = _segments(base.raw_path.rstrip(b"/"))
    return _segments(target.raw_path)[: len(root)] == root


def climbs(path: str) -> bool:
    """Whether any server might find a `.` or `..` segment in it.

    Some decode a path before they split it, or decode it twice. Some split at a backslash, and
    some drop what follows a semicolon.
    """
    for _ in range(_MAX_DECODINGS):
        path = unquote(path)
    return bool(_DOT_SEGMENT.search(path))


def _segments(raw_path: bytes) -> list[str]:
    return [unquote(segment) for segment in raw_path.partition(b"?")[0].split(b"/")]


def _client_for(target: httpx.URL) -> httpx.AsyncClient:
    try:
        proxy = _proxy_for(target)
        return httpx.AsyncClient(timeout=_TIMEOUTS, verify=_tls(), proxy=proxy, trust_env=False)
    except (ValueError, httpx.InvalidURL):  # their words may quote the proxy's password
        problem = "the server's proxy variable is not an http, https or socks5 address"
        raise WebError(f"was not asked: {problem}") from None


def _proxy_for(target: httpx.URL) -> str | None:
    """Chosen here, as httpx fails on any proxy variable that it cannot read, needed or not."""
    if target.host in _LOOPBACK or proxy_bypass(target.netloc.decode()):
        return None
    proxies = getproxies()
    if not (proxy := proxies.get(target.scheme) or proxies.get("all")):
        return None
    # Desktops write socks:// for SOCKS 5.
    return proxy.replace("socks://", "socks5://", 1) if "://" in proxy else f"http://{proxy}"


@cache
def _tls() -> ssl.SSLContext:
    """Loading the certificates costs more than a request does."""
    return httpx.create_ssl_context()


@asynccontextmanager
async def _follow(
    send: Callable[[httpx.URL], AbstractAsyncContextManager[httpx.Response]], target: httpx.URL
) -> AsyncIterator[httpx.Response]:
    """The headers carry a token, so a redirect is followed only within the same site."""
    for _ in range(MAX_REDIRECTS + 1):
        async with send(target) as response:
            if not response.next_request:
                yield response
                return
            moved = response.next_request.url
        if (moved.scheme, moved.netloc) != (target.scheme, target.netloc):
            break
        target = moved
    raise WebError("redirected the request to another site, or in a circle")


def _kind_of(error: Exception) -> type[WebError]:
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in _chain(error)):
        return WebError
    if isinstance(error, httpx.ConnectTimeout | httpx.ProxyError | SOCKSError):
        return NotSentError
    return UnreachableError if isinstance(error, httpx.ConnectError) else NetworkError


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _cause(error: Exception) -> str:
    return str(error).rstrip(".") or type(error).__name__
