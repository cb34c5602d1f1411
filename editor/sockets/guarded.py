import asyncio
import json
import logging
import time
from enum import IntEnum
from typing import Any, ClassVar

from channels.generic.websocket import AsyncWebsocketConsumer
from django.contrib.auth.models import User
from django.db import Error as DatabaseError

from editor.access.changes import EVERY_SOCKET
from editor.sockets.identity import identify
from editor.sockets.threads import in_thread
from pipelines.announcements import Event, use_running_loop

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 10


class Close(IntEnum):
    SIGNED_OUT = 4401
    FORBIDDEN = 4403
    GONE = 4404
    TRY_LATER = 4503


class GuardedConsumer(AsyncWebsocketConsumer):
    """A socket that stays open only while its user is signed in and keeps their permissions.

    Access is checked again when a change to it is announced, and at each heartbeat in case
    the announcement came from a process that cannot reach this one.
    """

    required_permission: ClassVar[str]
    # The page is drawn for what the user could do when it connected.
    watched_permissions: ClassVar[tuple[str, ...]] = ()

    user: User
    is_open = False
    _checked_at = 0.0
    _heart: asyncio.Task[None] | None = None

    async def opened(self) -> None:
        """Join groups and send the first message."""

    async def beat(self) -> None:
        """Catch up with whatever a lost announcement would have said."""

    async def __call__(self, *args: Any) -> None:
        self.groups = []
        self._turn = asyncio.Lock()  # the heartbeat waits its turn, as messages do
        try:
            await super().__call__(*args)
        finally:
            if self._heart:
                self._heart.cancel()

    async def dispatch(self, message: dict[str, Any]) -> None:
        """Replaces Channels' dispatch, which visits its one shared thread before each message."""
        kind = message["type"]
        async with self._turn:
            try:
                if self.is_open or kind in ("websocket.connect", "websocket.disconnect"):
                    await getattr(self, kind.replace(".", "_"))(message)
            except DatabaseError as error:
                logger.error("Closing a socket, as the database is not available: %s", error)
                await self.close(Close.TRY_LATER)

    async def connect(self) -> None:
        use_running_loop()
        await self.join(EVERY_SOCKET)
        user = await self._identify()
        if user is None or not user.has_perm(self.required_permission):
            await self.close()
            return
        self.user, self.is_open = user, True
        await self.accept()
        self._heart = asyncio.create_task(self._keep_beating())
        await self.opened()

    async def close(self, code: int | bool | None = None, reason: str | None = None) -> None:
        self.is_open = False
        await super().close(code and int(code), reason)

    async def join(self, group: str) -> None:
        await self.channel_layer.group_add(group, self.channel_name)
        self.groups = [*self.groups, group]  # Channels leaves these on disconnect

    async def send_message(self, message: Event) -> None:
        await self.send(json.dumps(message))

    async def still_allowed(self, *, trust_for: float = 0) -> bool:
        """Closes the socket if not. A check younger than `trust_for` seconds is not repeated."""
        if time.monotonic() - self._checked_at < trust_for:
            return True
        user = await self._identify()
        if user is None:
            await self.close(Close.SIGNED_OUT)
        elif self._abilities(user) != self._abilities(self.user):
            await self.close(Close.FORBIDDEN)
        else:
            self.user = user
        return self.is_open

    async def access_changed(self, event: Event) -> None:
        await self.still_allowed()

    async def heartbeat(self, event: Event) -> None:
        if await self.still_allowed():
            await self.beat()

    async def _identify(self) -> User | None:
        self._checked_at = time.monotonic()
        return await in_thread(identify, self.scope)

    def _abilities(self, user: User) -> list[bool]:
        return [
            user.has_perm(name) for name in (self.required_permission, *self.watched_permissions)
        ]

    async def _keep_beating(self) -> None:
        while self.is_open:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            await self.dispatch({"type": "heartbeat"})
