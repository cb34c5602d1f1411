"""A real `gateline serve`, in its own process and data folder, on loopback."""

import atexit
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import httpx
from websockets.sync.client import connect

from tests.support.cast import PASSWORD
from tests.support.storage import copy_storage, storage_for

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 180  # seconds; only a failing test waits this long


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


class Process:
    """A `gateline` command that keeps running. An `env` that has DATABASE_URL picks the storage."""

    module = "editor"

    def __init__(self, home, *, env=None):
        self.home = Path(home)
        self.home.mkdir(parents=True, exist_ok=True)
        env = env or {}
        self.has_usual_storage = "DATABASE_URL" not in env
        storage = storage_for(self.home) if self.has_usual_storage else {}
        self.env = clean_environment(HOME=str(home), GATELINE_HOME=str(home), **(storage | env))
        self.process = None

    @property
    def is_running(self):
        return bool(self.process) and self.process.poll() is None

    @property
    def log(self):
        """What the present process has printed."""
        return self._log_path.read_text()

    def spawn(self, name, *arguments):
        self._log_path = self.home / f"{name}-{time.monotonic_ns()}.log"
        command = [sys.executable, "-m", self.module, name, *arguments]
        with self._log_path.open("w") as log:
            self.process = subprocess.Popen(
                command, env=self.env, cwd=self.home, stdout=log, stderr=log
            )
        return self

    def wait_for_line(self, pattern):
        def found():
            assert self.is_running, self.log
            return re.search(pattern, self.log)

        return wait_until(found, f"a process to print {pattern!r}")

    def stop(self, signal_number=signal.SIGTERM):
        if self.is_running:
            self.process.send_signal(signal_number)
            try:
                self.process.wait(PATIENCE)
            finally:
                self.process.kill()

    def kill(self):
        self.stop(signal.SIGKILL)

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

    def make_cast(self, first=""):
        code = "import json, tests.support.cast as c; print(json.dumps(c.make_everyone()))"
        return json.loads(self.shell(first + code))


@cache
def _template():
    """A first start and the cast, done once, since copying them takes a fraction of the time."""
    template = Process(tempfile.mkdtemp(prefix="gateline-template-"))
    atexit.register(shutil.rmtree, template.home, ignore_errors=True)
    first_start = (
        "from editor import first_start; from editor.storage.schema import migrate_if_needed;"
        "migrate_if_needed(); first_start.install_examples();"
    )
    return template.home, template.make_cast(first_start)


class Server(Process):
    def __init__(self, home, *, env=None, arguments=()):
        super().__init__(home, env=env)
        self.arguments = list(arguments)
        self.port = 0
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

    def start(self, *, with_cast=True):
        is_new = not (self.home / "secret_key").exists()  # which any command would have made
        if with_cast and is_new and self.has_usual_storage and not self.tokens:
            template_home, tokens = _template()
            copy_storage(template_home, self.home)
            self.tokens = dict(tokens)
        self.launch().wait_until_ready()
        if with_cast and not self.tokens:
            self.tokens = self.make_cast()
        return self

    def launch(self):
        return self.spawn("serve", "--port", str(self.port), *self.arguments)

    def wait_until_ready(self):
        self.port = int(self.wait_for_line(r"running at http://[^/]+:(\d+)/")[1])

    def restart(self):
        self.stop()
        self.start()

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

    def browser_cookies(self, username):
        """The session, as Playwright's `add_cookies` takes it."""
        cookies = self.session(username).items()
        return [{"name": name, "value": value, "url": self.url} for name, value in cookies]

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
