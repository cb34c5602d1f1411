"""What the executor adds to a step, and what a waiting run costs, on a real server."""

import sqlite3
import statistics
import subprocess
import tempfile
import time
from contextlib import closing
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import psutil

from tests.benchmarks.figures import Figure
from tests.support.families import Builder
from tests.support.pipelines import edge, side_by_side, step
from tests.support.server import Server

ROUNDS = 3
WAITING_RUNS = 1000
START_RUNS = """
from django.db import transaction
from pipelines.runs.actions import start_run
with transaction.atomic():
    for pipeline_id in {pipeline_ids} * {each}:
        start_run(None, pipeline_id)
"""


def measure():
    with tempfile.TemporaryDirectory() as home, Server(home) as server:
        api = server.api("admin")
        api.post("lambdas", json={"id": "noop", "body": ":", "interpreter": "sh"})
        yield from measure_steps(api, Path(home))
        yield from measure_branches(server, Path(home))
        yield from measure_waiting(api, server)


def measure_steps(api, home):
    no_op = {"step_type": "lambda", "lambda_id": "noop"}
    short, long = (create_line(api, length, **no_op) for length in (10, 1000))
    bare, at_10, at_1000, last_100 = [], [], [], []
    for _ in range(ROUNDS):  # in turns, so that a busy moment weighs on all alike
        bare += bare_seconds(home)
        for _ in range(10):
            at_10 += step_seconds(api, short)
        at_1000 += step_seconds(api, long)
        last_100 += at_1000[-100:]
    bare, at_10, at_1000, last_100 = (
        1000 * statistics.median(each) for each in (bare, at_10, at_1000, last_100)
    )
    for length, whole in ((10, at_10), (1000, at_1000)):
        yield Figure(
            f"overhead of a no-op step among {length:,}, against a bare spawn and commit",
            (whole - bare) / bare,
            at_most=3,
            detail=f"the whole step {whole:.2f} ms, spawn and commit {bare:.2f} ms",
        )
    yield Figure("a step among 1,000 against one among 10", at_1000 / at_10, at_most=1.25)
    yield Figure("the last 100 of 1,000 steps against one among 10", last_100 / at_10)


def bare_seconds(home):
    script = home / "noop"
    script.write_text(":")
    with closing(sqlite3.connect(home / "bare.sqlite3")) as database:
        database.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE IF NOT EXISTS t (x)"
        )
        for _ in range(200):
            began = time.perf_counter()
            done = subprocess.run(["sh", script], capture_output=True, check=True)
            with database:
                database.execute("INSERT INTO t VALUES (?)", [done.stdout])
            yield time.perf_counter() - began


def step_seconds(api, pipeline_id):
    """From each step's start to the next one's, which leaves nothing out."""
    run_id = api.post(f"pipelines/{pipeline_id}/runs", json={}).json()["id"]
    while not api.get(f"runs/{run_id}?from_step=9999").json()["finished_at"]:
        time.sleep(0.3)
    run = api.get(f"runs/{run_id}").json()
    assert run["status"] == "passed", run["error"]
    starts = [datetime.fromisoformat(each["started_at"]) for each in run["steps"]]
    return [(later - earlier).total_seconds() for earlier, later in pairwise(starts)]


def measure_branches(server, home):
    build = Builder(server, home)
    naps = [build.script(f"nap{number}", "sleep 1") for number in range(8)]
    one = build.pipeline(naps[0])
    each = build.call("each", one, for_each="work", concurrency=8)
    pipelines = {
        "one": one,
        "branches": build.pipeline(side_by_side("fork", *([nap] for nap in naps))),
        "called runs": build.pipeline(each),
    }
    seconds = {name: [] for name in pipelines}
    for _ in range(5):
        for name, pipeline_id in pipelines.items():
            seconds[name].append(whole_seconds(build, pipeline_id))
    alone = statistics.median(seconds.pop("one"))
    for name, times in seconds.items():
        yield Figure(
            f"eight {name} of one second each, against one step of one second",
            statistics.median(times) / alone,
            at_most=1.5,
            detail=f"the slowest of five {max(times):.2f} s, one step {alone:.2f} s",
        )


def whole_seconds(build, pipeline_id):
    run_id = build.start(pipeline_id, str(list(range(8))))
    while not (run := build.show(run_id))["finished_at"]:
        time.sleep(0.5)
    assert run["status"] == "passed", run["error"]
    began, ended = (datetime.fromisoformat(run[key]) for key in ("created_at", "finished_at"))
    return (ended - began).total_seconds()


def measure_waiting(api, server):
    process = psutil.Process(server.process.pid)
    kinds = [
        create_line(api, 1, step_type="gate", agent_id="person"),
        create_line(api, 1, step_type="cron", lambda_id="noop", config={"interval": "1h"}),
    ]
    threads, memory = at_rest(process)
    server.shell(START_RUNS.format(pipeline_ids=kinds, each=WAITING_RUNS // len(kinds)))
    while count_of(api, "queued") or count_of(api, "running"):
        time.sleep(1)
    assert count_of(api, "waiting") == WAITING_RUNS
    threads_after, memory_after = at_rest(process)
    what = f"{WAITING_RUNS:,} waiting runs"
    detail = f"{threads} before, {threads_after} after"
    yield Figure(f"threads added by {what}", threads_after - threads, "", at_most=0, detail=detail)
    yield Figure(f"memory added by {what}", (memory_after - memory) / 2**20, " MB", at_most=50)

    began = sum(process.cpu_times()[:2])
    time.sleep(5)
    share = 100 * (sum(process.cpu_times()[:2]) - began) / 5
    yield Figure(f"processor use with {what}", share, "% of a core")


def count_of(api, status):
    return api.get(f"runs?status={status}&page_size=1").json()["count"]


def at_rest(process):
    time.sleep(2)
    return process.num_threads(), process.memory_info().rss


def create_line(api, length, **fields):
    ids = [*(f"s{index}" for index in range(length)), "done"]
    document = {
        "name": f"Line of {length}",
        "steps": [*(step(step_id, **fields) for step_id in ids[:-1]), step("done", "terminal")],
        "edges": [edge(source, target, "on_pass") for source, target in pairwise(ids)],
    }
    return api.post("pipelines", json=document).raise_for_status().json()["id"]
