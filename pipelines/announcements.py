"""Tells open pages what has been committed."""

import asyncio
import logging
from functools import partial
from typing import Any
from uuid import UUID

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import transaction

logger = logging.getLogger(__name__)

Event = dict[str, Any]

_server_loop: asyncio.AbstractEventLoop | None = None


def pipeline_group(pipeline_id: UUID | str) -> str:
    return f"pipeline.{pipeline_id}"


def announce(group: str, event: Event) -> None:
    """Sends a Channels event once the current transaction commits. Safe from any thread."""
    transaction.on_commit(partial(_hand_over, group, event))


def tell_watchers(pipeline_id: UUID | str, message: Event) -> None:
    """Sends a socket message, as it is, to the canvases that have this pipeline open."""
    announce(pipeline_group(pipeline_id), {"type": "news", "message": message})


def use_running_loop() -> None:
    """Sockets call this, so that threads know which loop is listening."""
    global _server_loop
    _server_loop = asyncio.get_running_loop()


async def send_to_group(group: str, event: Event) -> None:
    layer = get_channel_layer()
    assert layer is not None
    try:
        await layer.group_send(group, event)
    except Exception as error:
        # The change is stored all the same, and pages catch up by themselves.
        logger.warning("Could not announce to %s: %r", group, error)


def _hand_over(group: str, event: Event) -> None:
    if _server_loop is not None and _server_loop.is_running():
        # The in-memory layer does not wake the loop when another thread sends.
        asyncio.run_coroutine_threadsafe(send_to_group(group, event), _server_loop)
    else:
        async_to_sync(send_to_group)(group, event)
