"""Daphne queues without limit in both directions. Here the faster side waits for the slower."""

import asyncio
from typing import Any

from daphne.ws_protocol import WebSocketProtocol

MOST_UNREAD_BYTES = 64 * 1024
BYTES_TO_QUEUE_A_MESSAGE = 256

Message = dict[str, Any]


class BoundedSocket(WebSocketProtocol):
    """`receive` and `send` are the ASGI callables.

    A client that has stopped reading holds up only its own consumer, until it misses one of
    Daphne's pings and is dropped.
    """

    def connectionMade(self) -> None:
        super().connectionMade()
        self.unread: asyncio.Queue[Message] = asyncio.Queue()
        self._unread_bytes = 0
        self._is_reading = True
        self._has_room = asyncio.Event()
        self._has_room.set()
        self.transport.unregisterProducer()  # the HTTP channel that this was upgraded from
        self.transport.registerProducer(self, streaming=True)

    # From the client

    def dataReceived(self, data: bytes) -> None:
        if hasattr(self, "handshake_deferred"):
            # Not accepted yet, so perhaps a stranger. The protocol has clients wait for that.
            self.dropConnection(abort=True)
        else:
            super().dataReceived(data)

    def onMessage(self, payload: bytes, isBinary: bool) -> None:
        super().onMessage(payload, isBinary)
        self._unread_bytes += len(payload) + BYTES_TO_QUEUE_A_MESSAGE
        if self._is_reading and self._unread_bytes > MOST_UNREAD_BYTES:
            self._is_reading = False
            self.transport.pauseProducing()

    async def receive(self) -> Message:
        if self.unread.empty():
            self._unread_bytes = 0
            if not self._is_reading:
                self._is_reading = True
                self.transport.resumeProducing()
        return await self.unread.get()

    # To the client

    async def send(self, message: Message) -> None:
        if message["type"] == "websocket.send":
            await self._has_room.wait()
            if self.state != self.STATE_OPEN:
                return
        await self.server.handle_reply(self, message)

    def onPing(self, payload: bytes) -> None:
        if self._has_room.is_set():
            super().onPing(payload)

    def onClose(self, wasClean: bool, code: int | None, reason: str | None) -> None:
        self._has_room.set()
        if hasattr(self, "server"):  # unset when the handshake was malformed
            super().onClose(wasClean, code, reason)

    # Twisted calls these as its write buffer fills and empties.

    def pauseProducing(self) -> None:
        self._has_room.clear()

    def resumeProducing(self) -> None:
        self._has_room.set()

    stopProducing = resumeProducing
