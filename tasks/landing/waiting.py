"""Lets a request report the outcome of a merge, which a worker makes."""

import time
from datetime import timedelta

from pipelines.background.ticks import is_ticking
from tasks.actions.merges import MergeRefusedError, why_nothing_to_merge
from tasks.models import Merge, Task

SECONDS_BETWEEN_LOOKS = 0.1


def await_merge(task_id: str, patience: timedelta) -> Task:
    """The task, with its merge made or still under way. Raises MergeRefusedError otherwise."""
    deadline = time.monotonic() + patience.total_seconds()
    while True:
        task = Task.objects.select_related("merge", "repo").get(pk=task_id)
        merge: Merge | None = getattr(task, "merge", None)
        if merge is None:
            raise MergeRefusedError(task, why_nothing_to_merge(task))
        if merge.state == Merge.State.MERGED:
            return task
        if merge.is_sent_back:
            raise MergeRefusedError(task, f"It went back to its agent. {merge.reason}")
        if not merge.is_under_way:
            raise MergeRefusedError(task, merge.reason or "Its work changed meanwhile.")
        if time.monotonic() > deadline or not is_ticking():
            return task
        time.sleep(SECONDS_BETWEEN_LOOKS)
