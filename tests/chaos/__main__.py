"""Breaks a throwaway cluster while people use it, then checks that no harm was done.

The seed fixes the faults and the clients' choices. How they interleave is up to the machine.
"""

import argparse
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.chaos import faults, inspection
from tests.chaos.clients import set_the_stage
from tests.support.cluster import Cluster
from tests.support.git import make_repository
from tests.support.server import PATIENCE, wait_until
from tests.support.services import PostgreSQL, Redis, missing_programs

SECONDS_TO_SETTLE = 240


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--faults", type=int, default=108)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.faults < 1:
        parser.error("--faults must be at least 1")
    if missing := missing_programs():
        sys.exit(f"This starts servers of its own, so it needs {missing} installed.")

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are ended
    home = Path(tempfile.mkdtemp(prefix="gateline-chaos-"))
    print(f"Seed {options.seed}. Logs are in {home}, and stay there if anything fails.", flush=True)
    with PostgreSQL() as postgresql, Redis() as redis, Cluster(home, postgresql, redis) as cluster:
        problems = list(wreak_havoc(cluster, options.faults, options.seed))
    if problems:
        sys.exit("\n".join(["FAILED", *problems]))
    shutil.rmtree(home)
    print("Every invariant held.")


def wreak_havoc(cluster, count, seed):
    """Yields each problem."""
    chance = random.Random(seed)
    work_folder = cluster.home / "work"
    work_folder.mkdir()
    repository = make_repository(cluster.home / "repository")
    editors, operator = set_the_stage(cluster, seed, str(work_folder), repository)
    clients = [*editors, operator]
    for client in clients:
        client.start()

    plan = faults.plan(count, chance)
    for number, fault in enumerate(plan, 1):
        wait_for_progress(cluster, editors)
        time.sleep(chance.uniform(0, 1))
        print(f"{time.strftime('%X')} {number:>4}. {describe(fault)}", flush=True)
        fault(cluster, chance)
    wait_for_progress(cluster, editors)

    for client in clients:
        client.stopping.set()
    for client in clients:
        client.join(PATIENCE)
        yield from client.surprises
        if client.is_alive():
            yield f"Stuck: {client.name} never got its answer."
    yield from (f"Stuck: {what}." for what in left_after_settling(cluster))
    yield from inspection.check_edits(cluster, editors)
    yield from inspection.check_tasks(cluster, operator, work_folder)
    yield from inspection.check_families(cluster)
    yield from inspection.check_merges(cluster, repository)
    yield from inspection.check_processes(cluster, editors[0].pipeline_id)

    for name, total in Counter(map(describe, plan)).items():
        print(f"{total:>8,} times: {name}")
    for name, total in inspection.totals(cluster, clients).items():
        print(f"{total:>8,} {name}")
    for line, total in inspection.odd_log_lines(cluster).items():
        print(f"{total:>8,} times in the logs: {line}")


def left_after_settling(cluster):
    """A clean look is final: a job that arrives late takes a lease just to find nothing to do."""
    deadline = time.monotonic() + SECONDS_TO_SETTLE
    while (unfinished := inspection.unfinished(cluster)) and time.monotonic() < deadline:
        time.sleep(0.1)
    return unfinished


def wait_for_progress(cluster, editors):
    """So that each fault meets a cluster that has recovered from the last one and is busy."""

    def progress():
        (moves,) = cluster.rows("SELECT count(*) AS number FROM tasks_transition WHERE actor = ''")
        return sum(len(editor.acknowledged) for editor in editors), moves.number

    edits, moves = progress()
    wait_until(lambda: progress()[0] > edits, "an edit to be stored")
    wait_until(lambda: progress()[1] > moves, "a task to move")


def describe(fault):
    return fault.__name__.replace("_", " ")


main()
