"""Who else has a pipeline open, and what they have selected. Nothing here is stored."""

import time
import uuid
from typing import Any

from pipelines.announcements import Event, send_to_group
from pipelines.graph import InvalidInputError

MOST_SELECTED = 200
SECONDS_BETWEEN_REPEATS = 20  # the canvas forgets a peer after a minute of silence


class Presence:
    """One socket's side of it. A socket that never announces itself is unseen."""

    def __init__(self, group: str, username: str) -> None:
        self.group = group
        self.username = username
        self.peer = uuid.uuid4().hex
        self.selection: dict[str, list[str]] | None = None
        self._sent_at = 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._sent_at > SECONDS_BETWEEN_REPEATS

    @property
    def announced(self) -> bool:
        return self.selection is not None

    async def select(self, message: dict[str, Any]) -> None:
        arriving = not self.announced
        self.selection = {key: _checked_ids(message, key) for key in ("step_ids", "edge_ids")}
        await self.repeat(arriving=arriving)

    async def repeat(self, *, arriving: bool = False) -> None:
        if self.selection is not None:
            message = {"type": "presence", "username": self.username, **self.selection}
            await self._send(message, arriving=arriving)

    async def leave(self) -> None:
        if self.announced:
            await self._send({"type": "left"}, arriving=False)

    async def _send(self, message: Event, *, arriving: bool) -> None:
        event = {"type": "peer", "arriving": arriving, "message": {**message, "peer": self.peer}}
        self._sent_at = time.monotonic()
        await send_to_group(self.group, event)


def _checked_ids(message: dict[str, Any], key: str) -> list[str]:
    ids = message.get(key, [])
    if not isinstance(ids, list) or not all(map(_is_id, ids[:MOST_SELECTED])):
        raise InvalidInputError("must be a list of ids", key)
    return ids[:MOST_SELECTED]


def _is_id(item: Any) -> bool:
    return isinstance(item, str) and item.isascii() and len(item) <= 64
