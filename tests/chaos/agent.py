"""The agent, run as a script. It notes each piece of work, and whether someone else was at it."""

import fcntl
import json
import random
import sys
import time
from pathlib import Path

folder = Path(sys.argv[1])
context = json.load(sys.stdin)["context"]
name = context.get("task_id") or context["input"]
chance = random.Random(name)

# The system frees this lock only when the process has ended, so an orphan counts as a holder.
with (folder / name).open("a") as record:
    try:
        fcntl.flock(record, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print("twice", file=record, flush=True)
    is_first_go = record.tell() == 0
    print("began", file=record, flush=True)
    time.sleep(chance.choice([0.1, 0.5, 1, 4]))
    if is_first_go and "task_id" in context and chance.random() < 0.2:
        sys.exit("The first go at this task fails.")
    if context.get("checkout_path"):
        Path(context["checkout_path"], name).write_text("Done\n")
    print("finished", file=record, flush=True)
print("done")
