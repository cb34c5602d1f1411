"""Keeping what a step sent, in storage that grows no faster than its run."""

from collections.abc import Mapping
from typing import Any

from pipelines.agents.processes.scripts import as_json

#: The keys of a context that hold every earlier result, which the run has stored already.
_EARLIER_RESULTS = ("outputs", "steps")
MAX_REPEATED_RESULTS = 20
MAX_REPEATED_CHARACTERS = 8_000


def abridged(context: Mapping[str, Any]) -> Mapping[str, Any]:
    """The context itself, unless its earlier results are long. Then a note stands for them."""
    earlier = {key: context[key] for key in _EARLIER_RESULTS if context.get(key)}
    is_few = all(len(results) <= MAX_REPEATED_RESULTS for results in earlier.values())
    if is_few and len(as_json(earlier)) <= MAX_REPEATED_CHARACTERS:
        return context
    notes = {
        key: f"[... {len(results):,} earlier result(s) went here; each step shows its own ...]"
        for key, results in earlier.items()
    }
    return {**context, **notes}
