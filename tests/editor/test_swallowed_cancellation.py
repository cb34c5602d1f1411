import asyncio
from contextlib import suppress

from channels.layers import InMemoryChannelLayer

from editor.sockets import mail


class ForgetfulLayer(InMemoryChannelLayer):
    """Loses a cancellation that comes while it is joining a group, as the Redis client can."""

    def __init__(self):
        super().__init__()
        self.is_joining = asyncio.Event()

    async def group_add(self, group, channel):
        if not self.is_joining.is_set():
            self.is_joining.set()
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
        await super().group_add(group, channel)


def test_a_listener_ends_even_if_the_layer_swallows_its_cancellation(monkeypatch):
    layer = ForgetfulLayer()
    monkeypatch.setattr(mail, "get_channel_layer", lambda: layer)

    async def cancel_while_joining():
        task = mail._Listener("group").task
        await layer.is_joining.wait()
        task.cancel()
        await asyncio.wait([task], timeout=30)
        return task.cancelled()

    assert asyncio.run(cancel_while_joining())
    assert not layer.groups
