"""Telling open canvases to look at a run again."""

import threading
from contextlib import AbstractContextManager

from pipelines.announcements import tell_watchers
from pipelines.background.leases import Lease
from pipelines.background.reporting import reporting
from pipelines.runs.models import Run, Status, StepRun

SECONDS_BETWEEN_REPORTS = 0.15
LIVE_CHARACTERS = 16_000
_COLUMN_OF_STREAM = {"stdout": "output", "stderr": "log"}


def announce_run(run: Run) -> None:
    news = {
        "type": "run",
        "run_id": str(run.pk),
        "status": str(run.status),
        "current_step_id": run.current_step_id,
        "step_count": run.step_count,
    }
    tell_watchers(run.pipeline_id, news)


class Progress:
    """Gathers what a running run does, so that quick steps and chatty programs flood nothing."""

    def __init__(self, run: Run, lease: Lease) -> None:
        self._run = run
        self._lease = lease
        self._lock = threading.Lock()
        self._has_news = False
        self._step_pk: int | None = None
        self._tails: dict[str, str] = {}
        self._sent: dict[str, str] = {}

    def note_step(self, step: StepRun) -> None:
        with self._lock:
            self._has_news, self._step_pk, self._tails, self._sent = True, step.pk, {}, {}

    def note_sent(self, text: str) -> None:
        with self._lock:
            self._has_news, self._sent = True, {"sent": text}

    def note_output(self, stream: str, text: str) -> None:
        if text:
            column = _COLUMN_OF_STREAM[stream]
            with self._lock:
                self._tails[column] = (self._tails.get(column, "") + text)[-LIVE_CHARACTERS:]
                self._has_news = True

    def reporting(self) -> AbstractContextManager[None]:
        return reporting(self._report, every_seconds=SECONDS_BETWEEN_REPORTS)

    def _report(self) -> None:
        with self._lock:
            if not self._has_news:
                return
            step_pk, columns = self._step_pk, self._tails | self._sent
            self._has_news, self._sent = False, {}
        if columns and step_pk:
            with self._lease.fenced():
                # The step may have ended since, and then its whole output is there.
                StepRun.objects.filter(pk=step_pk, status=Status.RUNNING).update(**columns)
        if not self._lease.cancel.is_set():
            announce_run(self._run)
