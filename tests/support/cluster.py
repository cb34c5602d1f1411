"""Several web processes and workers on one PostgreSQL database and one Redis."""

import json
from contextlib import ExitStack
from pathlib import Path

import psycopg
from psycopg.rows import namedtuple_row

from tests.support.server import Process, Server
from tests.support.services import free_port
from tests.support.storage import create_database, unique_name


class Worker(Process):
    module = "tests.support.watched_worker"

    def launch(self):
        return self.spawn("worker")

    def wait_until_ready(self):
        self.wait_for_line("worker is running")

    def start(self):
        self.launch().wait_until_ready()


class Cluster:
    def __init__(self, home, postgresql, redis, *, webs=2, workers=2, env=None):
        self.home, self.postgresql, self.redis = Path(home), postgresql, redis
        self.env = {
            "DATABASE_URL": create_database(postgresql.url),
            "REDIS_URL": redis.url,
            "GATELINE_REDIS_PREFIX": unique_name(),
            **(env or {}),
        }
        self.webs = [Server(home, env=self.env, arguments=["--no-worker"]) for _ in range(webs)]
        self.workers = [Worker(home, env=self.env) for _ in range(workers)]
        for web in self.webs:
            web.port = free_port()

    def __enter__(self):
        """Starts them all at the same moment, on an empty database."""
        with ExitStack() as stack:
            for process in self.processes:
                stack.callback(process.kill)
                process.launch()
            for process in self.processes:
                process.wait_until_ready()
            self.first_logs = [process.log for process in self.processes]
            tokens = self.webs[0].make_cast()
            for web in self.webs:
                web.tokens = tokens
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception):
        with self._stack:
            for process in self.processes:  # politely first, so that agents are ended too
                process.process.terminate()
            for process in self.processes:
                process.stop()

    @property
    def processes(self):
        return [*self.webs, *self.workers]

    def connect(self):
        return psycopg.connect(self.env["DATABASE_URL"], row_factory=namedtuple_row)

    def rows(self, query, *parameters):
        with self.connect() as database:
            return database.execute(query, parameters).fetchall()

    def holder_of(self, key):
        """The living worker that has this lease, if any."""
        held = self.rows("SELECT pid FROM background_leaserecord WHERE key = %s", key)
        pids = [row.pid for row in held]
        return next((w for w in self.workers if w.is_running and w.process.pid in pids), None)

    def ticks(self):
        """Each tick so far as (began, ended, pid), in order."""
        path = self.home / "ticks"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return sorted(tuple(json.loads(line)) for line in lines)
