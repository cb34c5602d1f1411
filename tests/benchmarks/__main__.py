"""`python -m tests.benchmarks [TOPIC ...]` runs bench_TOPIC.py, or all of them."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import psutil

MOST_STOLEN = 0.02
TOPICS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))


def run(topic):
    print(f"\n{topic}", flush=True)
    all_met, before = True, psutil.cpu_times()
    for figure in import_module(f"tests.benchmarks.bench_{topic}").measure():
        print(f"  {figure}", flush=True)
        all_met &= figure.met
    if (share := share_stolen(before, psutil.cpu_times())) > MOST_STOLEN:
        print(
            f"  The host withheld {share:.0%} of the processor time asked for. Expect long tails."
        )
    return all_met


def share_stolen(before, after):
    """Only Linux says how long a virtual machine waited for its processors."""
    user, system, stolen = (
        getattr(after, kind, 0) - getattr(before, kind, 0) for kind in ("user", "system", "steal")
    )
    return stolen and stolen / (user + system + stolen)


def run_apart(topic):
    """A process each, so that one topic's memory and settings cannot colour the next."""
    return subprocess.run([sys.executable, "-m", __package__, topic], check=False).returncode == 0


topics = sys.argv[1:] or TOPICS
if unknown := set(topics) - set(TOPICS):
    sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(TOPICS)}.")
results = [run(topics[0])] if len(topics) == 1 else [run_apart(topic) for topic in topics]
sys.exit(0 if all(results) else 1)
