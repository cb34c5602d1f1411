"""Prints the run's input, or a note with typos in it if there is none."""

import json
import os
from pathlib import Path

SAMPLE = "Teh new release lets you recieve alerts in a seperate window."

context = json.loads(Path(os.environ["GATELINE_CONTEXT_FILE"]).read_bytes())
print(context["input"].strip() or SAMPLE)
