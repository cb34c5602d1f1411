"""A command agent. It knows no spelling: it changes the draft as its feedback says."""

import json
import re
import sys

context = json.load(sys.stdin)["context"]
changes = re.findall(r'Change "(\w+)" to "(\w+)"', context["feedback"] or "")
if not changes:
    sys.exit("The feedback asks for no change that I can make.")

text = context["work"]
for typo, correction in changes:
    text = re.sub(rf"\b{typo}\b", correction, text)
print(text.strip())
