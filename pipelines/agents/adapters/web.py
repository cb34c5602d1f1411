"""One JSON request, held to the same deadline, cancel signal and bounds as a process."""

import asyncio
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import httpx

from ..processes import CancelSignal, CannotRunError, WorkCancelledError

MOST_RESPONSE_BYTES = 16 * 1024 * 1024
_TIMEOUTS = httpx.Timeout(None, connect=15)
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Response:
    status: int
    headers: Mapping[str, str]
    text: str


def post_json(
    url: str, body: Any, *, headers: Mapping[str, str], deadline: float, cancel: CancelSignal
) -> Response:
    """Raises TimeoutError at `deadline` (by `time.monotonic`), CannotRunError, WorkCancelledError.

    Only asyncio can break off a request, and the caller's thread may have a loop of its own.
    """
    cancel.raise_if_set()
    with ThreadPoolExecutor(1, "model-request") as thread:
        return thread.submit(asyncio.run, _supervise(url, body, headers, deadline, cancel)).result()


async def _supervise(
    url: str, body: Any, headers: Mapping[str, str], deadline: float, cancel: CancelSignal
) -> Response:
    exchange = asyncio.create_task(_exchange(url, body, headers))
    try:
        with cancel.calling(partial(exchange.get_loop().call_soon_threadsafe, exchange.cancel)):
            return await asyncio.wait_for(exchange, deadline - time.monotonic())
    except asyncio.CancelledError:
        raise WorkCancelledError from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        cause = str(error).rstrip(".") or type(error).__name__
        raise CannotRunError(f"The endpoint {url} could not be reached: {cause}.") from None


async def _exchange(url: str, body: Any, headers: Mapping[str, str]) -> Response:
    may_use_proxy = httpx.URL(url).host not in _LOOPBACK
    async with (
        httpx.AsyncClient(timeout=_TIMEOUTS, trust_env=may_use_proxy) as client,
        client.stream("POST", url, json=body, headers=headers) as response,
    ):
        content = bytearray()
        async for chunk in response.aiter_bytes():
            content += chunk
            if len(content) > MOST_RESPONSE_BYTES:
                raise CannotRunError(
                    f"The endpoint {url} sent more than the limit of {MOST_RESPONSE_BYTES:,} bytes."
                )
        return Response(response.status_code, response.headers, content.decode(errors="replace"))
