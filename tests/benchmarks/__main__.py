"""`python -m tests.benchmarks [TOPIC ...]` runs bench_TOPIC.py, or all of them."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

TOPICS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))


def run(topic):
    print(f"\n{topic}", flush=True)
    all_met = True
    for figure in import_module(f"tests.benchmarks.bench_{topic}").measure():
        print(f"  {figure}", flush=True)
        all_met &= figure.met
    return all_met


def run_apart(topic):
    """A process each, so that one topic's memory and settings cannot colour the next."""
    return subprocess.run([sys.executable, "-m", __package__, topic], check=False).returncode == 0


topics = sys.argv[1:] or TOPICS
if unknown := set(topics) - set(TOPICS):
    sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(TOPICS)}.")
results = [run(topics[0])] if len(topics) == 1 else [run_apart(topic) for topic in topics]
sys.exit(0 if all(results) else 1)
