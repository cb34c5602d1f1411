"""The server's resident memory: idle, and as ever more pipelines are opened and edited."""

import tempfile
import time

import psutil

from tests.benchmarks.bench_edits import layered
from tests.benchmarks.figures import Figure
from tests.support.pipelines import edit, receive, update_step
from tests.support.server import Server

STEPS = 500  # with their edges, about 1,500 elements: the first third overfills the cache
PIPELINES_A_THIRD = 80


def megabytes(server):
    time.sleep(3)  # Daphne lets go of a finished connection within a second or two
    return psutil.Process(server.process.pid).memory_info().rss / 1e6


def open_more_pipelines(server):
    for _ in range(PIPELINES_A_THIRD):
        created = server.api().post("pipelines?draft=true", json=layered(STEPS)).raise_for_status()
        with server.socket(f"/ws/pipelines/{created.json()['id']}") as socket:
            receive(socket)
            assert edit(socket, "rename", update_step("entry", name="Start"))["type"] == "applied"


def measure():
    with tempfile.TemporaryDirectory() as home, Server(home) as server:
        for route in ("pipelines", "tasks", "runs"):
            server.api().get(route).raise_for_status()
        yield Figure("server memory, idle", megabytes(server), unit=" MB", at_most=150)
        sizes = []
        for _ in range(3):
            open_more_pipelines(server)
            sizes.append(megabytes(server))
    yield Figure(
        f"server memory, {3 * PIPELINES_A_THIRD} pipelines opened over {PIPELINES_A_THIRD}",
        sizes[-1] / sizes[0],
        at_most=1.15,
        detail=", then ".join(f"{size:.0f} MB" for size in sizes),
    )
