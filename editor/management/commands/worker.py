import asyncio
import signal
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from editor.management.background import background_work
from editor.management.base import ServiceCommand, describe_database
from pipelines.announcements import use_running_loop


class Command(ServiceCommand):
    help = "Do background work for other processes, as a Celery worker. Needs REDIS_URL."

    def prepare(self) -> None:
        if not settings.GATELINE_REDIS_URL:
            raise CommandError(
                "A separate worker needs REDIS_URL: the in-process channel layer cannot tell a "
                "server's open pages what it does. Without Redis, `gateline serve` does the work."
            )
        super().prepare()

    def handle(self, *args: Any, **options: Any) -> None:
        connection.close()
        with background_work(here=True):
            asyncio.run(self.announce_until_stopped())

    async def announce_until_stopped(self) -> None:
        """With a loop to send from, announcements share one connection to Redis."""
        use_running_loop()
        stopping = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        self.stdout.write(f"A Gateline worker is running on {describe_database()}.")
        self.stdout.flush()
        await stopping.wait()
