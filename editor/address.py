"""Where the server was last reachable, so that other commands can print links to it."""

from contextlib import suppress

from django.conf import settings

DEFAULT_ADDRESS = "http://127.0.0.1:8000"
_FILE_NAME = "address"


def remember_address(url: str) -> None:
    with suppress(OSError):  # a link is no reason not to serve
        (settings.GATELINE_HOME / _FILE_NAME).write_text(url.rstrip("/"))


def link_to(path: str) -> str:
    try:
        return (settings.GATELINE_HOME / _FILE_NAME).read_text() + path
    except OSError:
        return DEFAULT_ADDRESS + path
