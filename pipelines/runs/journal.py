"""Every write that the executor makes. Rows are locked in the order run, step, question, lease."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from django.utils import timezone

from pipelines.background.leases import Lease, LeaseLostError
from pipelines.plain_sql import update_row
from pipelines.runs import inbox
from pipelines.runs.models import Question, Run, Status, StepRun
from pipelines.runs.news import announce_run
from pipelines.runs.signals import run_finished, send_after_commit
from pipelines.runs.steps.results import MustWait


class Journal:
    """`step` is the run's current one. What is set on it is stored by the next of these calls."""

    def __init__(self, run: Run, step: StepRun, lease: Lease) -> None:
        self.run = run
        self.step = step
        self.lease = lease

    @classmethod
    def claim(cls, run_id: str, lease: Lease) -> Self | None:
        """Marks the run as running, unless there is nothing to do for it now."""
        now = timezone.now()
        with lease.fenced():
            run = Run.objects.select_for_update().filter(pk=run_id, due_at__lte=now).first()
            if run is None:
                return None
            step = run.steps.get(number=run.step_count)
            if step.status == Status.RUNNING:  # whoever had it before was interrupted
                step.attempts, step.output = step.attempts + 1, ""
            step.status, step.waiting_for = Status.RUNNING, ""
            step.started_at = step.started_at or now
            step.save()
            _update(run, status=Status.RUNNING, started_at=run.started_at or now)
            announce_run(run)
        return cls(run, step, lease)

    @contextmanager
    def writing(self, **run_changes: Any) -> Iterator[None]:
        with self.lease.fenced():
            spent = {"tokens_used": self.run.tokens_used, "cost": self.run.cost}
            if not _update(self.run, **spent, **run_changes):
                raise LeaseLostError(self.lease.key)
            yield

    def store_progress(self) -> None:
        with self.writing():
            self._store_step(*_PROGRESS)

    def move_on(self, next_step: StepRun, *, forget_from: int | None = None) -> None:
        """One commit ends a step and begins the next, so a crash leaves no gap between them."""
        now = self.step.finished_at = timezone.now()
        next_step.run, next_step.number = self.run, self.step.number + 1
        next_step.status, next_step.started_at = Status.RUNNING, now
        with self.writing(current_step_id=next_step.step_id, step_count=next_step.number):
            self._store_step(*_RESULTS, "edge_id", "went_back_to", "finished_at")
            if forget_from:
                undone = self.run.steps.filter(number__gte=forget_from, is_forgotten=False)
                undone.update(is_forgotten=True)
            next_step.save()
        self.step = next_step

    def wait(self, wait: MustWait) -> None:
        self.step.status, self.step.waiting_for = Status.WAITING, wait.reason
        with self.writing(status=Status.WAITING, due_at=wait.until):
            self._store_step(*_RESULTS, "waiting_for", "paused_until")
            # An answer that came while the step was still at work would otherwise wake nobody.
            awaited = Question.objects.filter(pk__in=wait.question_ids)
            if awaited.exclude(status=Question.Status.OPEN).exists():
                _update(self.run, status=Status.QUEUED, due_at=timezone.now())
            announce_run(self.run)

    def finish(self, status: Status, output: str) -> None:
        """Ends the run as its current step has ended."""
        with self.writing():
            self._store_step(*_RESULTS)
            end_run(self.run, status, output=output, error=self.step.error)

    def _store_step(self, *names: str) -> None:
        changes = {name: getattr(self.step, name) for name in names}
        update_row(StepRun, {"id": self.step.pk}, **changes)


_PROGRESS = ("answers", "sent", "log", "tokens_used", "cost", "call_failures")
_RESULTS = (*_PROGRESS, "status", "output", "outcome", "data", "error", "polls")


def end_run(run: Run, status: Status, *, output: str = "", error: str = "") -> None:
    """For a caller that holds the lock of an unfinished run."""
    now = timezone.now()
    run.steps.filter(number=run.step_count).update(status=status, waiting_for="", finished_at=now)
    _update(
        run,
        status=status,
        output=output,
        error=error,
        current_step_id=None,
        due_at=None,
        finished_at=now,
    )
    inbox.withdraw(inbox.owner_for_run(run.pk))
    announce_run(run)
    send_after_commit(run_finished, Run, run=run)


def _update(run: Run, **changes: Any) -> bool:
    """Conditional, so that a result which races with a cancellation cannot overwrite it."""
    if not update_row(Run, {"id": run.pk, "finished_at": None}, **changes):
        return False
    for name, value in changes.items():
        setattr(run, name, value)
    return True
