"""What supervision costs on a script that does nothing."""

import subprocess
import time

from pipelines.agents.processes import run_script
from tests.benchmarks.figures import Figure, median_ms

ROUNDS = 300


def seconds_for(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure():
    bare, supervised = [], []
    for _ in range(ROUNDS):
        bare.append(seconds_for(lambda: subprocess.run(["sh", "-c", ":"], capture_output=True)))
        supervised.append(seconds_for(lambda: run_script(":", "sh", {"input": ""})))
    yield Figure(
        "a no-op script against a bare spawn",
        median_ms(supervised) / median_ms(bare),
        at_most=3,
        detail=f"{median_ms(supervised):.2f} ms against {median_ms(bare):.2f} ms",
    )
