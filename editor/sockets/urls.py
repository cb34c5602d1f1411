from typing import Any

from channels.generic.websocket import AsyncWebsocketConsumer
from django.urls import re_path

from editor.sockets.pipeline import PipelineConsumer
from editor.sockets.tasks import TasksConsumer


class NoSuchSocket(AsyncWebsocketConsumer):
    async def connect(self) -> None:
        await self.close()


def route(pattern: str, consumer: type[AsyncWebsocketConsumer]) -> Any:
    view: Any = consumer.as_asgi()
    return re_path(pattern, view)


urlpatterns = [
    route(r"^ws/pipelines/(?P<pipeline_id>[0-9a-fA-F-]+)/?$", PipelineConsumer),
    route(r"^ws/tasks/?$", TasksConsumer),
    route(r"", NoSuchSocket),
]
