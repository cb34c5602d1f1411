"""Holding a client back without losing or reordering what it sends."""

import time
from collections.abc import Callable

from pipelines.actions.edits import EditId

Clock = Callable[[], float]

SHARE_OF_TIME = 0.5
BURST_SECONDS = 2.5
LEAST_COST_SECONDS = 0.0025  # which makes 1,000 messages at once, then 200 a second

SECONDS_TO_KEEP_A_PLACE = 10
MOST_PLACES = 10_000


class Allowance:
    """A token bucket of the server's time, so that a costly message counts for more."""

    def __init__(self, clock: Clock = time.monotonic) -> None:
        self._clock = clock
        self._seconds = BURST_SECONDS
        self._counted_at = clock()

    def spend(self, seconds: float) -> float:
        """Returns how long the client's next message must wait."""
        now = self._clock()
        earned, self._counted_at = (now - self._counted_at) * SHARE_OF_TIME, now
        cost = min(max(seconds, LEAST_COST_SECONDS), BURST_SECONDS)
        self._seconds = min(self._seconds + earned, BURST_SECONDS) - cost
        return max(0, -self._seconds / SHARE_OF_TIME)


class RetryLine:
    """The edits that a client has been told to send again, oldest first.

    A client may have sent more before it hears. Those must not overtake, so they join the line.
    """

    def __init__(self, clock: Clock = time.monotonic) -> None:
        self._clock = clock
        self._ids: dict[EditId, None] = {}
        self._moved_at = 0.0

    def must_wait(self, edit_id: EditId) -> bool:
        if self._clock() - self._moved_at > SECONDS_TO_KEEP_A_PLACE:
            self._ids.clear()  # the client has given them up
        if next(iter(self._ids), edit_id) == edit_id:
            return False
        if len(self._ids) < MOST_PLACES:
            self._ids[edit_id] = None
        return True

    def failed(self, edit_id: EditId) -> None:
        self._ids[edit_id] = None
        self._moved_at = self._clock()

    def settled(self, edit_id: EditId) -> None:
        self._ids.pop(edit_id, None)
        self._moved_at = self._clock()
