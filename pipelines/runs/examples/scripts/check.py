"""Passes the work on if it is free of common typos. Otherwise lists them and fails."""

import json
import os
import re
import sys
from pathlib import Path

CORRECTIONS = {
    "adress": "address",
    "definately": "definitely",
    "occured": "occurred",
    "recieve": "receive",
    "seperate": "separate",
    "teh": "the",
    "untill": "until",
    "wich": "which",
}

context = json.loads(Path(os.environ["GATELINE_CONTEXT_FILE"]).read_bytes())
text = context["work"].strip()
words = re.findall(r"\w+", text)
print(f"Checked {len(words)} words.", file=sys.stderr)

typos = [word for word in dict.fromkeys(words) if word.lower() in CORRECTIONS]
for typo in typos:
    correction = CORRECTIONS[typo.lower()]
    print(f'Change "{typo}" to "{correction.capitalize() if typo[0].isupper() else correction}".')
if typos:
    sys.exit(1)
print(text)
