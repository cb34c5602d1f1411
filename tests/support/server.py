"""A real `gateline serve`, in its own process and data folder, on loopback."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
from websockets.sync.client import connect

from tests.support.cast import PASSWORD

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90  # seconds; only a failing test waits this long


def wait_until(condition, what="the condition", timeout=PATIENCE):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return result


def clean_environment(**variables):
    """No key or setting of the machine reaches what a test starts."""
    kept = {name: os.environ[name] for name in ("PATH", "LANG", "TMPDIR") if name in os.environ}
    return {**kept, "PYTHONPATH": str(ROOT), **variables}


class Server:
    def __init__(self, home, *, env=None, arguments=()):
        self.home = Path(home)
        self.home.mkdir(parents=True, exist_ok=True)
        self.env = clean_environment(HOME=str(home), GATELINE_HOME=str(home), **(env or {}))
        self.arguments = list(arguments)
        self.port = 0
        self.process = None
        self.tokens = {}
        self._sessions = {}
        self._clients = {}

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *exception):
        for client in self._clients.values():
            client.close()
        self.stop()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        """What the present process has printed."""
        return self._log_path.read_text()

    def start(self, *, with_cast=True):
        self._log_path = self.home / f"serve-{time.monotonic_ns()}.log"
        command = [sys.executable, "-m", "editor", "serve", "--port", str(self.port)]
        with self._log_path.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *self.arguments], env=self.env, cwd=self.home, stdout=log, stderr=log
            )
        self.port = int(wait_until(self._announced_port, "the server to start")[1])
        if with_cast and not self.tokens:
            code = "import json, tests.support.cast as c; print(json.dumps(c.make_everyone()))"
            self.tokens = json.loads(self.shell(code))
        return self

    def _announced_port(self):
        assert self.process.poll() is None, self.log
        return re.search(r"running at http://[^/]+:(\d+)/", self.log)

    def stop(self, signal_number=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal_number)
            try:
                self.process.wait(PATIENCE)
            finally:
                self.process.kill()

    def kill(self):
        self.stop(signal.SIGKILL)

    def restart(self):
        self.stop()
        self.start()

    def command(self, *arguments):
        """Runs `gateline ...` on this server's data."""
        return subprocess.run(
            [sys.executable, "-m", "editor", *map(str, arguments)],
            env=self.env,
            cwd=self.home,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )

    def shell(self, code):
        done = self.command("shell", "--no-imports", "-v0", "-c", code)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def api(self, username="designer"):
        key = (username, self.port)
        if key not in self._clients:
            self._clients[key] = httpx.Client(
                base_url=f"{self.url}/api/v1/",
                headers={"Authorization": f"Bearer {self.tokens[username]}"},
                timeout=PATIENCE,
                trust_env=False,
                # A pooled connection would not survive a restart.
                limits=httpx.Limits(max_keepalive_connections=0),
            )
        return self._clients[key]

    def sign_in(self, username, password=PASSWORD):
        """The cookies of a new session."""
        with httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False) as client:
            csrf_token = client.get("/sign-in").cookies["csrftoken"]
            form = {"username": username, "password": password, "csrfmiddlewaretoken": csrf_token}
            response = client.post("/sign-in", data=form)
            assert response.status_code == 302, response.text
            return dict(client.cookies)

    def session(self, username):
        """Cookies shared between tests, since signing in is slow on purpose."""
        cookies = self._sessions.get(username)
        if (
            not cookies
            or httpx.get(f"{self.url}/tokens", cookies=cookies, trust_env=False).is_redirect
        ):
            self._sessions[username] = self.sign_in(username)
        return self._sessions[username]

    def socket(self, path, username="designer", *, headers=None):
        if headers is None:
            headers = {"Authorization": f"Bearer {self.tokens[username]}"}
        return connect(
            f"ws://127.0.0.1:{self.port}{path}",
            additional_headers=headers,
            max_size=None,
            max_queue=None,
            open_timeout=PATIENCE,
            proxy=None,
        )
