"""Throwaway PostgreSQL and Redis servers, on loopback and in temporary folders.

`python -m tests.support.services COMMAND...` runs a command with GATELINE_TEST_DATABASE_URL and
GATELINE_TEST_REDIS_URL set: as given, else to this machine's own servers, else to throwaway ones.
"""

import os
import pwd
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import psycopg
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.support.server import PATIENCE, wait_until

LOCAL_POSTGRESQL = "postgres://127.0.0.1:5432/postgres"
LOCAL_REDIS = "redis://127.0.0.1:6379/0"


def postgresql_folder():
    """Debian keeps the server's programs off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = debian[-1] if debian else shutil.which("initdb")
    return Path(initdb).resolve().parent if initdb else None


def missing_programs():
    found = {"PostgreSQL": postgresql_folder(), "Redis": shutil.which("redis-server")}
    return " and ".join(name for name, path in found.items() if not path)


def free_port():
    """Below those of outgoing connections, one of which could take it during a restart."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", port))
            return port


class Throwaway:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="gateline-service-"))
        self.port = free_port()
        self.process = None
        self.as_owner = {"cwd": self.folder, "env": {"LC_ALL": "C"}}

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.crash()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(self.command(), stdout=log, stderr=log, **self.as_owner)
        wait_until(self._has_started, f"{type(self).__name__} to start")

    def stop(self):
        self._end(signal.SIGINT)

    def crash(self):
        self._end(signal.SIGKILL)

    def _end(self, signal_number):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal_number)
            self.process.wait(PATIENCE)

    def _has_started(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        return self.answers(self.url)


class PostgreSQL(Throwaway):
    def __init__(self):
        super().__init__()
        self.url = f"postgres://gateline@127.0.0.1:{self.port}/postgres"
        self.programs = postgresql_folder()
        if os.geteuid() == 0:  # it refuses to run as root
            owner = pwd.getpwnam("nobody")
            os.chown(self.folder, owner.pw_uid, owner.pw_gid)
            self.as_owner |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        initdb = [self.programs / "initdb", "--no-sync", "-Ugateline", "-Atrust", "-EUTF8", "data"]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **self.as_owner)

    def command(self):
        # Only processes are crashed here, never the machine, so nothing needs flushing to disk.
        options = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off"]
        flags = [f"--{option}" for option in options]
        return [self.programs / "postgres", "-D", "data", "-p", str(self.port), *flags]

    def crash(self):
        self._end(signal.SIGQUIT)  # every process exits at once; the next start replays the log

    @staticmethod
    def answers(url):
        may_create = "SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user"
        with suppress(psycopg.Error), psycopg.connect(url, connect_timeout=5) as database:
            return database.execute(may_create).fetchone()[0]
        return False


class Redis(Throwaway):
    def __init__(self):
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        program = shutil.which("redis-server")
        return [program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    @staticmethod
    def answers(url):
        client = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0))
        with suppress(redis.RedisError), client:
            return client.ping()
        return False


def run_with_services(command):
    environment = dict(os.environ)
    with ExitStack() as stack:
        for variable, local, kind in [
            ("GATELINE_TEST_DATABASE_URL", LOCAL_POSTGRESQL, PostgreSQL),
            ("GATELINE_TEST_REDIS_URL", LOCAL_REDIS, Redis),
        ]:
            if not environment.get(variable):
                url = local if kind.answers(local) else stack.enter_context(kind()).url
                environment[variable] = url
                print(f"Using the {kind.__name__} at {url}", flush=True)
        return subprocess.run(command, env=environment).returncode


if __name__ == "__main__":
    if missing := missing_programs():
        print(f"No server is installed for {missing}, so one must be running.", file=sys.stderr)
    sys.exit(run_with_services(sys.argv[1:]))
