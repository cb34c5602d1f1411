"""Keeps a burst of requests from using up PostgreSQL's connections.

Under ASGI each request has a thread of its own, and so a connection of its own. Django's pool would
bound them too, but it is shared with threads that keep theirs, and after a restart of the database
it backs off for longer than a request can wait.
"""

import threading
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.db import connection
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]


def take_turns(get_response: View) -> View:
    if connection.vendor == "sqlite":
        raise MiddlewareNotUsed
    turns = threading.BoundedSemaphore(settings.GATELINE_MAX_ACTIVE_REQUESTS)

    def middleware(request: HttpRequest) -> HttpResponse:
        with turns:
            try:
                return get_response(request)
            finally:
                # Django would close it only once a slow client has read the response.
                if not connection.in_atomic_block:
                    connection.close()

    return middleware
