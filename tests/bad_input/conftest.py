import socket
import subprocess

import pytest
from django.db import connection
from django.test import Client

from editor.access.tokens import create_token
from pipelines.agents.processes.installed import installed_interpreters
from tests.support.site import Database, furnish


class Site:
    """Takes any request from the administrator, checks how it went, and takes it back."""

    def __init__(self, admin):
        self.ids = furnish()
        self.browser = Client()
        self.browser.force_login(admin)
        self.script = Client(headers={"Authorization": f"Bearer {create_token(admin)}"})
        self._session = self.browser.cookies["sessionid"].value
        self._database = Database()

    def survives(self, send):
        self.browser.cookies.clear()
        self.browser.cookies["sessionid"] = self._session
        with self._database.restored():
            response = send()
            assert response.status_code < 500, response.content
            if response.status_code >= 400:
                assert self._database.changed_tables() == []
                if response.request["PATH_INFO"].startswith("/api/v1/"):
                    # With one client there are no races, so that would be a missing check.
                    assert "Someone else" not in response.json()["detail"]
            elif self._database.changed_tables():
                connection.check_constraints()  # as a commit would
        return response


@pytest.fixture
def site(admin, monkeypatch):
    """Nothing commits and no worker runs. Even so, generated input must start and reach nothing."""

    def forbidden(*args, **kwargs):
        pytest.fail(f"A request reached outside: {args}")

    installed_interpreters()  # each is asked for its version once, whatever the request
    monkeypatch.setattr(subprocess.Popen, "_execute_child", forbidden)
    monkeypatch.setattr(socket.socket, "connect", forbidden)
    monkeypatch.setattr(socket, "getaddrinfo", forbidden)
    return Site(admin)
