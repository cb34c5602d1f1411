import asyncio
import json
import logging
import random
import time
from collections.abc import Awaitable, Callable
from enum import IntEnum
from typing import Any, ClassVar, TypeVar

from channels.generic.websocket import AsyncWebsocketConsumer
from django.contrib.auth.models import User
from django.core.exceptions import ObjectDoesNotExist
from django.db import Error as DatabaseError

from editor.access.changes import EVERY_SOCKET
from editor.sockets.identity import Identity, identify
from editor.sockets.mail import HEARTBEAT, Mailbox, stop_if_cancelled, subscribe, unsubscribe
from editor.sockets.pacing import Allowance
from editor.sockets.threads import in_thread
from pipelines.announcements import Event, use_running_loop

logger = logging.getLogger(__name__)

T = TypeVar("T")

HEARTBEAT_SECONDS = 10


class Close(IntEnum):
    SIGNED_OUT = 4401
    FORBIDDEN = 4403
    GONE = 4404
    FAULT = 4500
    TRY_LATER = 4503


class AccessLostError(Exception):
    def __init__(self, code: Close) -> None:
        self.code = code


class GuardedConsumer(AsyncWebsocketConsumer):
    """A socket that stays open only while its user is signed in and keeps their permissions.

    Access is checked again when a change to it is announced, and at each heartbeat in case
    the announcement came from a process that cannot reach this one.
    """

    required_permission: ClassVar[str]
    # The page is drawn for what the user could do when it connected.
    watched_permissions: ClassVar[tuple[str, ...]] = ()

    identity: Identity
    is_open = False

    async def opened(self) -> None:
        """Join groups and send the first message."""

    def last_stored(self) -> int:
        """The number of the latest change in the database. Called in a thread."""
        raise NotImplementedError

    async def beat(self, last_stored: int) -> None:
        """Catch up with whatever a lost announcement would have said."""

    @property
    def user(self) -> User:
        return self.identity.user

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        """Replaces Channels' loop, so that a client can be slowed while its news goes on."""
        self.scope, self.base_send = scope, send
        self._groups: list[str] = []
        self.mailbox = Mailbox()
        self._turn = asyncio.Lock()
        chores = [asyncio.create_task(chore) for chore in (self._read_mail(), self._keep_beating())]
        try:
            code = await self._listen_to_client(receive)
        finally:
            for chore in chores:
                chore.cancel()
            for group in self._groups:
                unsubscribe(group, self.mailbox)
        await self.disconnect(code)

    async def dispatch(self, message: Any) -> None:
        kind = message["type"]
        async with self._turn:
            try:
                if self.is_open or kind == "websocket.connect":
                    await getattr(self, kind.replace(".", "_"))(message)
            except AccessLostError as lost:
                await self.close(lost.code)
            except ObjectDoesNotExist:
                await self.close(Close.GONE)
            except DatabaseError as error:
                logger.error("Closing a socket, as the database is not available: %s", error)
                await self.close(Close.TRY_LATER)
            except Exception:
                logger.exception("Closing a socket that failed on %s", kind)
                await self.close(Close.FAULT)

    async def connect(self) -> None:
        use_running_loop()
        identity = await in_thread(self._identify)
        if identity is None or not identity.abilities[self.required_permission]:
            await self.close()
            return
        self.identity, self.is_open = identity, True
        await self.join(EVERY_SOCKET)
        await self.accept()
        await self.opened()

    async def close(self, code: int | bool | None = None, reason: str | None = None) -> None:
        self.is_open = False
        await super().close(code and int(code), reason)

    async def join(self, group: str) -> None:
        self._groups.append(group)
        await subscribe(group, self.mailbox)

    async def send_message(self, message: Event) -> None:
        await self.send(json.dumps(message))

    async def if_allowed(self, work: Callable[[], T]) -> T:
        """Checks access and does database work, in one trip to a thread since trips are costly."""

        def check_and_work() -> T:
            self._check_access()
            return work()

        return await in_thread(check_and_work)

    async def access_changed(self, event: Event) -> None:
        await in_thread(self._check_access)

    async def heartbeat(self, event: Event) -> None:
        await self.beat(await self.if_allowed(self.last_stored))

    def _check_access(self) -> None:
        if self.identity.is_current():
            return
        identity = self._identify()
        if identity is None:
            raise AccessLostError(Close.SIGNED_OUT)
        if identity.abilities != self.identity.abilities:
            raise AccessLostError(Close.FORBIDDEN)
        self.identity = identity

    def _identify(self) -> Identity | None:
        permissions = (self.required_permission, *self.watched_permissions)
        return identify(self.scope["headers"], permissions)

    async def _listen_to_client(self, receive: Callable[[], Awaitable[Event]]) -> Any:
        """Returns the close code."""
        allowance = Allowance()
        while (message := await receive())["type"] != "websocket.disconnect":
            started = time.monotonic()
            await self.dispatch(message)
            await asyncio.sleep(allowance.spend(time.monotonic() - started) if self.is_open else 0)
        return message["code"]

    async def _read_mail(self) -> None:
        while True:
            await self.dispatch(await self.mailbox.get())
            stop_if_cancelled()

    async def _keep_beating(self) -> None:
        while True:
            # Sockets that came back together after a restart should not beat together.
            await asyncio.sleep(HEARTBEAT_SECONDS * random.uniform(0.5, 1))
            self.mailbox.put(HEARTBEAT)
