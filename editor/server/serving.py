"""Listening, and stopping cleanly."""

import asyncio
import gc
import os
import threading
from collections.abc import Callable
from typing import Any

from daphne.endpoints import build_endpoint_description_strings
from daphne.server import Server
from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from twisted.internet.defer import Deferred

from editor.asgi import application, http_application
from editor.server.backpressure import BoundedSocket
from editor.server.uploads import BoundedHTTPFactory

SECONDS_TO_FINISH_REQUESTS = 10
SECONDS_TO_EXIT = 40  # time enough for background work to stop


class GatelineServer(Server):
    failure = ""
    is_stopping = False

    def listen_success(self, port: Any) -> None:
        # Daphne builds its factories just before it listens, and has no option for them.
        port.factory = BoundedHTTPFactory(self)
        self.ws_factory.protocol = BoundedSocket
        super().listen_success(port)

    def listen_error(self, failure: Any) -> None:
        self.failure = str(getattr(failure.value, "socketError", failure.value))
        self.stop()

    def create_application(self, protocol: Any, scope: dict[str, Any]) -> Any:
        if not isinstance(protocol, BoundedSocket):
            if self.is_stopping:
                return None
            return super().create_application(protocol, scope)
        scope["asgi"] = {"version": "3.0"}
        instance = self.application(scope, protocol.receive, protocol.send)
        self.connections[protocol]["application_instance"] = asyncio.ensure_future(instance)
        return protocol.unread

    def kill_all_applications(self) -> Deferred[None]:
        return Deferred.fromFuture(asyncio.ensure_future(self._wind_down()))

    async def _wind_down(self) -> None:
        """Lets requests finish. Daphne would stop the loop under them, and a thread that waits
        for a stopped loop keeps the process alive for ever."""
        self.is_stopping = http_application.is_stopping = True
        running = []
        for protocol, details in self.connections.items():
            if instance := details.get("application_instance"):
                running.append(instance)
                if isinstance(protocol, BoundedSocket):
                    instance.cancel()
        if running and (await asyncio.wait(running, timeout=SECONDS_TO_FINISH_REQUESTS))[1]:
            last_resort = threading.Timer(SECONDS_TO_EXIT, os._exit, [1])
            last_resort.daemon = True
            last_resort.start()


def serve(host: str, port: int, on_listening: Callable[[int], None]) -> None:
    """Returns when the process is told to stop."""
    if not 0 <= port <= 65535:
        raise CommandError(f"The port must be between 0 and 65535, not {port}.")

    def ready() -> None:
        gc.freeze()  # or each full collection stops every socket to walk all the loaded code
        on_listening(server.listening_addresses[0][1])
        connection.close()  # this thread is the event loop from here on

    # Daphne drops a socket whose message is over its limit. Leave room to answer those that are
    # over ours.
    largest_message = 4 * settings.GATELINE_LIMITS.max_document_bytes + 2**20
    server = GatelineServer(
        application,
        build_endpoint_description_strings(host=host, port=port),
        ready_callable=ready,
        request_buffer_size=2**18,
        websocket_handshake_timeout=20,  # after a restart, every client comes back at once
        websocket_max_message_size=largest_message,
        websocket_max_frame_size=largest_message,
    )
    server.run()
    if server.failure:
        raise CommandError(f"Cannot listen on {host}:{port}: {server.failure}. Try another --port.")
