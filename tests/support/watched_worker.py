"""`gateline`, noting in the data folder when each of its ticks began and ended."""

import json
import os
import time
from pathlib import Path

import django

from editor.cli import main

os.environ["DJANGO_SETTINGS_MODULE"] = "editor.settings"
django.setup()

from pipelines.background import ticks  # noqa: E402

real_tick = ticks._tick


def noted_tick(lease):
    began = time.clock_gettime(time.CLOCK_MONOTONIC)  # one clock for all processes
    real_tick(lease)
    span = [began, time.clock_gettime(time.CLOCK_MONOTONIC), os.getpid()]
    with Path(os.environ["GATELINE_HOME"], "ticks").open("a") as file:
        file.write(json.dumps(span) + "\n")


ticks._tick = noted_tick
ticks.SECONDS_BETWEEN_TICKS = float(os.environ.get("TICK_SECONDS", ticks.SECONDS_BETWEEN_TICKS))
main()
