"""Sends an SDK's request through `pipelines.web`, with its proxies, redirects and bounds.

Only the SDK's path and body go out. Its headers are dropped, because each SDK fills them from the
environment: keys, an organisation, anything in OPENAI_CUSTOM_HEADERS. No SDK is given the real key.
"""

import json
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack

import httpx2

from pipelines import web

from ..providers import Endpoint

#: For the SDKs, which insist on a key.
PLACEHOLDER_KEY = "unused"
# Each token comes in an event of some 250 bytes, so a long answer outgrows the usual limit.
MAX_STREAM_BYTES = 4 * web.MAX_RESPONSE_BYTES
# The time that an SDK takes over one line can grow with the square of its length.
MAX_LINE_BYTES = 4 * 1024 * 1024
_EVENT_STREAM = "text/event-stream"
_KEPT_BYTES = 4096


class NoStreamError(Exception):
    """Ends the SDK's part when the response is an error, or a whole answer."""


class Transport(httpx2.AsyncBaseTransport):
    """For one call. The SDKs wrap whatever this raises, so it keeps the cause as well."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._open = AsyncExitStack()
        self.was_used = False
        self.error: web.WebError | None = None
        #: The response, if it was no stream. Asked again, the transport repeats it.
        self.whole: web.Response | None = None
        #: Both ends of the stream, for the signs that the SDKs do not pass on.
        self.head = self.tail = b""

    async def handle_async_request(self, request: httpx2.Request) -> httpx2.Response:
        self.was_used = True
        if self.whole:
            return httpx2.Response(200, json=self.whole.body)
        try:
            return await self._send(request)
        except web.WebError as error:
            self.error = error
            raise

    async def aclose(self) -> None:
        await self._open.aclose()

    async def _send(self, request: httpx2.Request) -> httpx2.Response:
        opening = web.stream(
            request.method,
            str(request.url),
            headers=self._endpoint.headers,
            query=self._endpoint.query,
            body=json.loads(await request.aread()),
        )
        response = await self._open.enter_async_context(opening)
        headers = {"Content-Type": _EVENT_STREAM}
        if response.status == 200 and _EVENT_STREAM in response.headers.get("content-type", ""):
            return httpx2.Response(200, headers=headers, content=self._relay(response))
        whole = await response.read()
        if whole.status == 200 and whole.text.startswith(("data:", "event:")):  # mislabelled
            return httpx2.Response(200, headers=headers, content=self._note(whole.text.encode()))
        self.whole = whole
        raise NoStreamError

    async def _relay(self, response: web.Stream) -> AsyncIterator[bytes]:
        line_bytes = 0
        try:
            async for chunk in response.chunks(MAX_STREAM_BYTES):
                _, newline, rest = chunk.rpartition(b"\n")
                line_bytes = len(rest) + (0 if newline else line_bytes)
                if line_bytes > MAX_LINE_BYTES:
                    raise web.WebError(f"sent a line over the limit of {MAX_LINE_BYTES:,} bytes")
                yield self._note(chunk)
        except web.WebError as error:
            self.error = error
            raise

    def _note(self, chunk: bytes) -> bytes:
        self.head += chunk[: _KEPT_BYTES - len(self.head)]
        self.tail = (self.tail + chunk)[-_KEPT_BYTES:]
        return chunk
