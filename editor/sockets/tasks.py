from editor.sockets.guarded import GuardedConsumer
from editor.sockets.threads import in_thread
from pipelines.announcements import Event
from tasks.live import TASKS_GROUP, change_message, latest_transition_id


class TasksConsumer(GuardedConsumer):
    """Says when tasks change. It only speaks: events are fired over HTTP."""

    required_permission = "tasks.view_task"

    async def opened(self) -> None:
        await self.join(TASKS_GROUP)
        self.latest = await in_thread(latest_transition_id)
        await self.send_message({"type": "listening"})

    async def news(self, event: Event) -> None:
        await self.send_message(event["message"])

    def last_stored(self) -> int:
        return latest_transition_id()

    async def beat(self, last_stored: int) -> None:
        known, self.latest = self.latest, last_stored
        if known != self.latest:
            await self.send_message(change_message())
