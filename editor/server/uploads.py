"""Daphne stores a whole request before Django sees it. This refuses a hopeless one sooner."""

import asyncio
import json
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from daphne.http_protocol import HTTPFactory, WebRequest
from django.conf import settings
from django.db import Error as DatabaseError

from editor.sockets.identity import is_signed_in
from editor.sockets.threads import in_thread
from pipelines.bounded_json import too_large
from pipelines.triggers.addresses import token_in
from pipelines.triggers.firing import record_refusal
from pipelines.triggers.webhooks.guards import TooLargeError, max_body_bytes
from pipelines.triggers.webhooks.views import NO_SUCH_WEBHOOK, find_webhook

MOST_BYTES_FROM_A_STRANGER = 64 * 1024
ROOM_FOR_A_FORM = 64 * 1024  # around a file of the largest size
SECONDS_TO_HEAR_A_REFUSAL = 10


class BoundedRequest(WebRequest):
    _received = 0
    _is_complete = _is_refused = False
    _vetting: asyncio.Task[None] | None = None
    _noting: asyncio.Task[None] | None = None
    _webhook_token: str | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._parsePOSTFormSubmission = False  # Django parses forms, and not on the event loop

    def gotLength(self, length: int | None) -> None:
        super().gotLength(length)
        # Twisted gives the request its path only once the whole body is in.
        self._webhook_token = token_in(self.channel._path.decode("latin-1"))
        self._consider(length or 0)

    def handleContentChunk(self, data: bytes) -> None:
        self._received += len(data)
        self._consider(self._received)  # a chunked body declares no length
        if not self._is_refused:
            super().handleContentChunk(data)

    def requestReceived(self, *request_line: bytes) -> None:
        self._is_complete = True
        if self._is_refused:
            self.channel.loseConnection()
        else:
            super().requestReceived(*request_line)

    def _consider(self, size: int) -> None:
        if self._webhook_token and size > max_body_bytes():
            if not self._is_refused:
                self._noting = asyncio.ensure_future(_note_too_large(self._webhook_token))
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, str(TooLargeError()))
        elif size > settings.GATELINE_LIMITS.max_document_bytes + ROOM_FOR_A_FORM:
            self._refuse(HTTPStatus.BAD_REQUEST, str(too_large()))
        elif size > MOST_BYTES_FROM_A_STRANGER and not self._vetting:
            self.transport.pauseProducing()
            self._vetting = asyncio.ensure_future(self._vet_sender())

    async def _vet_sender(self) -> None:
        headers = [(name, values[0]) for name, values in self.requestHeaders.getAllRawHeaders()]
        try:
            if self._webhook_token:
                if not await in_thread(find_webhook, self._webhook_token):
                    self._refuse(HTTPStatus.NOT_FOUND, NO_SUCH_WEBHOOK)
            elif not await in_thread(is_signed_in, headers):
                self._refuse(HTTPStatus.UNAUTHORIZED, "Sign in, or send a valid token.")
        except DatabaseError:
            pass  # Django meets the same fault, and has words for it
        finally:
            if self.channel:
                self.transport.resumeProducing()

    def _refuse(self, status: HTTPStatus, detail: str) -> None:
        if self._is_refused or self._is_complete or not self.channel:
            return
        self._is_refused = True
        body = json.dumps({"detail": detail})
        lines = [
            f"HTTP/1.1 {status.value} {status.phrase}",
            "Content-Type: application/json",
            f"Content-Length: {len(body)}",
            "Connection: close",
            *(["WWW-Authenticate: Bearer"] if status is HTTPStatus.UNAUTHORIZED else []),
        ]
        self.transport.write("\r\n".join([*lines, "", body]).encode())
        # Closing now would reset the connection under a client that reads only after sending.
        asyncio.get_event_loop().call_later(SECONDS_TO_HEAR_A_REFUSAL, self._hang_up)

    def _hang_up(self) -> None:
        if self.channel:
            self.transport.abortConnection()


async def _note_too_large(token: str) -> None:
    """Django never sees this request, but the webhook's owner should learn of it."""
    with suppress(DatabaseError):
        if trigger := await in_thread(find_webhook, token):
            await in_thread(record_refusal, trigger, TooLargeError())


class BoundedHTTPFactory(HTTPFactory):
    def buildProtocol(self, addr: Any) -> Any:
        protocol = super().buildProtocol(addr)
        protocol.requestFactory = BoundedRequest
        return protocol
