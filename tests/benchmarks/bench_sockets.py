"""200 sockets on 20 pipelines at 100 edits a second, against one client alone.

Edits go out at random moments, from random sockets, without waiting for answers, so a server that
falls behind cannot hide it. The lone client sends in the same way, at one pipeline's share of the
rate. The two take turns, so that noise falls on both alike.
"""

import asyncio
import itertools
import json
import random
import tempfile
import time
from contextlib import AsyncExitStack

import psutil
from websockets.asyncio.client import connect

from tests.benchmarks.bench_edits import layered
from tests.benchmarks.figures import Figure, median_ms, p95
from tests.support.pipelines import update_step
from tests.support.server import PATIENCE, Server

PIPELINES, SOCKETS_EACH, STEPS = 20, 10, 50
EDITS_A_SECOND = 100
ROUNDS, SECONDS_A_ROUND = 3, 12  # longer than a heartbeat, so that those are in the figures


class Client:
    def __init__(self, socket, pipeline_id):
        self.socket, self.pipeline_id = socket, pipeline_id
        self.sent, self.latencies, self.revisions = {}, [], []

    async def edit(self, edit_id, op):
        self.sent[edit_id] = time.perf_counter()
        await self.socket.send(json.dumps({"type": "edit", "id": edit_id, "ops": [op]}))

    async def listen(self):
        async for text in self.socket:
            message = json.loads(text)
            if message["type"] in ("snapshot", "applied"):
                self.revisions.append(message["revision"])
            if message["type"] == "applied" and message["id"] in self.sent:
                self.latencies.append(time.perf_counter() - self.sent.pop(message["id"]))


class Trial:
    def __init__(self, server, pipelines, sockets_each, edits_a_second):
        self.server, self.sockets_each, self.rate = server, sockets_each, edits_a_second
        create = server.api().post
        self.ids = [create("pipelines", json=layered(STEPS)).json()["id"] for _ in range(pipelines)]
        self.rng, self.numbers = random.Random(1), itertools.count()
        self.latencies, self.lost, self.cpu_seconds = [], 0, 0

    async def run_a_round(self):
        async with AsyncExitStack() as stack:
            clients = [await self.join(stack, each) for each in self.ids * self.sockets_each]
            listeners = [asyncio.create_task(client.listen()) for client in clients]
            await asyncio.sleep(1)
            cpu_before = self.cpu_time()
            await self.send_edits(clients)
            deadline = time.monotonic() + PATIENCE
            while any(client.sent for client in clients) and time.monotonic() < deadline:
                await asyncio.sleep(0.1)
            self.cpu_seconds += self.cpu_time() - cpu_before
            await asyncio.sleep(1)  # for the last broadcasts
            self.count(clients)
        await asyncio.gather(*listeners)

    async def join(self, stack, pipeline_id):
        url = f"ws://127.0.0.1:{self.server.port}/ws/pipelines/{pipeline_id}"
        headers = {"Authorization": f"Bearer {self.server.tokens['designer']}"}
        socket = await stack.enter_async_context(
            connect(url, additional_headers=headers, proxy=None, open_timeout=PATIENCE)
        )
        await socket.send(json.dumps({"type": "presence"}))  # as the canvas does
        return Client(socket, pipeline_id)

    async def send_edits(self, clients):
        due = time.monotonic()
        for _ in range(SECONDS_A_ROUND * self.rate):
            due += self.rng.expovariate(self.rate)
            await asyncio.sleep(due - time.monotonic())
            number = next(self.numbers)
            move = update_step(f"s{number % (STEPS - 2)}", position={"x": number, "y": 0})
            await self.rng.choice(clients).edit(number, move)

    def count(self, clients):
        """Lost: an edit with no acknowledgement, or a socket that missed a stored revision."""
        api = self.server.api()
        stored = {each: api.get(f"pipelines/{each}").json()["revision"] for each in self.ids}
        for client in clients:
            expected = list(range(client.revisions[0], stored[client.pipeline_id] + 1))
            self.lost += len(client.sent) + (client.revisions != expected)
            self.latencies += client.latencies

    def cpu_time(self):
        return sum(psutil.Process(self.server.process.pid).cpu_times()[:2])

    def __str__(self):
        return f"median {median_ms(self.latencies):.1f} ms, p95 {1000 * p95(self.latencies):.1f} ms"


def measure():
    with tempfile.TemporaryDirectory() as home, Server(home) as server:
        alone = Trial(server, 1, 1, EDITS_A_SECOND // PIPELINES)
        crowd = Trial(server, PIPELINES, SOCKETS_EACH, EDITS_A_SECOND)
        for _ in range(ROUNDS):
            for trial in (alone, crowd):
                asyncio.run(trial.run_a_round())

    edits = ROUNDS * SECONDS_A_ROUND * EDITS_A_SECOND
    lost = crowd.lost + alone.lost
    yield Figure("200 sockets, lost", lost, unit="", at_most=0, detail=f"of {edits:,} edits")
    ratio = p95(crowd.latencies) / p95(alone.latencies)
    detail = f"{crowd}; alone {alone}"
    yield Figure("200 sockets, p95 over one client's", ratio, at_most=3, detail=detail)
    yield Figure(
        "  server CPU an edit, broadcasts included", 1000 * crowd.cpu_seconds / edits, " ms"
    )
