"""A webhook's `?wait=SECONDS`.

Django keeps a thread for a request until it has answered, so the waiting is done out here, on the
event loop. Django's 202 is held back, and replaced by the result if that comes in time.
"""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from django.db import Error as DatabaseError
from django.http import QueryDict

from editor.sockets.threads import in_thread
from pipelines.runs.models import Run, Status
from pipelines.triggers.addresses import token_in
from pipelines.triggers.webhooks.views import seconds_to_wait

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

SHORTEST_PAUSE, LONGEST_PAUSE = 0.02, 0.5  # seconds between looks at the run


class WaitForResults:
    """ASGI middleware. Once `is_stopping` is set, those who wait get their 202."""

    def __init__(self, application: Callable[..., Awaitable[None]]) -> None:
        self.application = application
        self.is_stopping = False

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if not token_in(scope["path"]):
            return await self.application(scope, receive, send)
        held: list[Message] = []

        async def hold(message: Message) -> None:
            held.append(message)

        await self.application(scope, receive, hold)
        if held and held[0]["status"] == HTTPStatus.ACCEPTED:
            run_id = json.loads(held[1]["body"])["run_id"]
            seconds = seconds_to_wait(QueryDict(scope["query_string"]))
            if result := await self._wait(run_id, seconds, receive):
                held = _with_result(held[0], result)
        for message in held:
            await send(message)
        return None

    async def _wait(self, run_id: str, seconds: float, receive: Receive) -> Message | None:
        deadline, pause = time.monotonic() + seconds, SHORTEST_PAUSE
        while (left := deadline - time.monotonic()) > 0 and not self.is_stopping:
            with suppress(TimeoutError):
                await asyncio.wait_for(receive(), min(pause, left))
                return None  # the only message left is that the sender has hung up
            with suppress(DatabaseError):  # the run outlasts an outage, so the wait does too
                if result := await in_thread(_result_of, run_id):
                    return result
            pause = min(pause * 1.5, LONGEST_PAUSE)
        return None


def _result_of(run_id: str) -> Message | None:
    """Without steps or errors: the sender is not signed in, and may know only the result."""
    finished = Run.objects.filter(pk=run_id, finished_at__isnull=False)
    for status, output in finished.values_list("status", "output"):
        has_verdict = status in (Status.PASSED, Status.FAILED)
        return {"run_id": run_id, "status": status, "output": output if has_verdict else ""}
    return None


def _with_result(start: Message, result: Message) -> list[Message]:
    body = json.dumps(result, ensure_ascii=False).encode()
    headers = [pair for pair in start["headers"] if pair[0].lower() != b"content-length"]
    headers.append((b"Content-Length", str(len(body)).encode()))
    return [
        {**start, "status": HTTPStatus.OK.value, "headers": headers},
        {"type": "http.response.body", "body": body},
    ]
