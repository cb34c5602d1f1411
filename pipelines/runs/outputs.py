"""The earlier results that a program is handed."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from django.conf import settings

# They are held in memory, and each program is handed all of them.
MOST_FULL_SIZE_OUTPUTS = 8


class Result(TypedDict):
    """The value of `steps.ID`."""

    output: str
    passed: bool
    outcome: str | None
    data: Mapping[str, Any] | None


class RecentResults:
    """As many of the latest as fit in memory, by step id and oldest first."""

    def __init__(self, newest_first: Iterable[tuple[str, Result]]) -> None:
        self._room = MOST_FULL_SIZE_OUTPUTS * settings.GATELINE_MAX_OUTPUT_BYTES
        kept = []
        for step_id, result in newest_first:
            if (size := _size_of(result)) > self._room:
                break
            self._room -= size
            kept.append((step_id, result))
        self.by_step = dict(reversed(kept))
        self.outputs = {step_id: result["output"] for step_id, result in self.by_step.items()}

    def add(self, step_id: str, result: Result) -> None:
        self.by_step[step_id], self.outputs[step_id] = result, result["output"]
        self._room -= _size_of(result)
        while self._room < 0:
            self.discard(next(iter(self.by_step)))

    def discard(self, step_id: str) -> None:
        if result := self.by_step.pop(step_id, None):
            del self.outputs[step_id]
            self._room += _size_of(result)


def _size_of(result: Result) -> int:
    return len(result["output"]) + len(str(result["data"] or ""))
