"""How announcements reach sockets.

A process listens to each group once, however many of its sockets are in it, and hands the same
event to each one's mailbox. A channel for every socket would cost a copy each, and with Redis it
would grow without limit behind a slow client.
"""

import asyncio
import logging
from collections import deque
from contextlib import suppress
from typing import Any

from channels.layers import get_channel_layer

from pipelines.announcements import Event

logger = logging.getLogger(__name__)

MOST_EVENTS = 256
MOST_CHARACTERS = 2**20
SECONDS_BETWEEN_JOINS = 5

HEARTBEAT: Event = {"type": "heartbeat"}


class Mailbox:
    """Never makes a sender wait. When it overflows, a heartbeat takes the place of all it held."""

    def __init__(self) -> None:
        self._events: deque[Event] = deque()
        self._characters = 0
        self._in_hand: list[Event] = []  # taken by a reader that may still await its turn
        self._has_mail = asyncio.Event()

    def put(self, event: Event) -> None:
        if len(self._events) >= MOST_EVENTS or self._characters > MOST_CHARACTERS:
            self._events, self._characters = deque([HEARTBEAT]), 0
        self._events.append(event)
        self._characters += len(event.get("text", ""))
        self._has_mail.set()

    def waiting(self, kind: str) -> list[Event]:
        """A look ahead, which takes nothing out."""
        return [event for event in (*self._in_hand, *self._events) if event["type"] == kind]

    async def more_arrives(self, seconds: float) -> bool:
        self._has_mail.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._has_mail.wait()
        return self._has_mail.is_set()

    async def get(self) -> Event:
        self._in_hand = []
        while not self._events:
            self._has_mail.clear()
            await self._has_mail.wait()
        event = self._events.popleft()
        self._in_hand = [event]
        self._characters -= len(event.get("text", ""))
        return event


def stop_if_cancelled() -> None:
    """The Redis client sends under `wait_for`, which can swallow a cancellation before 3.12."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


class _Listener:
    def __init__(self, group: str) -> None:
        self.group = group
        self.mailboxes: set[Mailbox] = set()
        self.has_tried = asyncio.Event()
        self.task = asyncio.create_task(self._keep_listening())

    async def _keep_listening(self) -> None:
        """While the layer is down, edits are still stored, and heartbeats carry the news."""
        layer = get_channel_layer()
        while True:
            try:
                await self._listen(layer)
            except Exception as error:
                logger.warning("Cannot listen to %s for now: %r", self.group, error)
            stop_if_cancelled()
            self.has_tried.set()
            await asyncio.sleep(SECONDS_BETWEEN_JOINS)

    async def _listen(self, layer: Any) -> None:
        channel = await layer.new_channel()
        delivery = asyncio.create_task(self._deliver(layer, channel))
        try:
            while not delivery.done():
                await layer.group_add(self.group, channel)  # again and again, as it expires
                stop_if_cancelled()
                self.has_tried.set()
                await asyncio.wait([delivery], timeout=SECONDS_BETWEEN_JOINS)
            delivery.result()
        finally:
            with suppress(Exception):
                await layer.group_discard(self.group, channel)
            delivery.cancel()

    async def _deliver(self, layer: Any, channel: str) -> None:
        while True:
            event = await layer.receive(channel)
            for mailbox in self.mailboxes:
                mailbox.put(event)


_listeners: dict[str, _Listener] = {}


async def subscribe(group: str, mailbox: Mailbox) -> None:
    listener = _listeners[group] = _listeners.get(group) or _Listener(group)
    listener.mailboxes.add(mailbox)
    await listener.has_tried.wait()


def unsubscribe(group: str, mailbox: Mailbox) -> None:
    listener = _listeners[group]
    listener.mailboxes.remove(mailbox)
    if not listener.mailboxes:
        _listeners.pop(group).task.cancel()
