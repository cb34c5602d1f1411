"""Every write that the executor makes. `family` has the order in which rows are locked."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

from django.utils import timezone

from pipelines.background.leases import Lease, LeaseLostError
from pipelines.plain_sql import update_row
from pipelines.runs.family import add_spending, announce_upwards, end_run, lock_run, lock_top
from pipelines.runs.lanes import Lane, is_due, set_due, sum_up, wake
from pipelines.runs.models import Question, Run, Status, StepRun
from pipelines.runs.steps.results import MustWait

_PROGRESS = ("answers", "sent", "log", "tokens_used", "cost", "call_failures", "child_count")
_RESULTS = (*_PROGRESS, "status", "output", "outcome", "data", "error", "polls")


class Journal:
    """`step` is the lane's current one. What is set on it is stored by the next of these calls."""

    def __init__(self, run: Run, step: StepRun, lease: Lease) -> None:
        self.run = run
        self.step = step
        self.lease = lease
        self._charged = (run.tokens_used, run.cost)

    @classmethod
    def claim(cls, run_id: str, lease: Lease) -> Self | None:
        """Marks the lane as running, unless there is nothing to do for it now.

        For a branch, `run_id` is the whole text of its `Lane`.
        """
        lane, now = Lane.parse(run_id), timezone.now()
        with suppress(Run.DoesNotExist), lease.fenced():
            run = lock_run(lane.run_id)
            step = None if run.is_finished else lane.steps().filter(finished_at=None).last()
            if step is None or not is_due(run, step):
                return None
            if step.status == Status.RUNNING:  # whoever had it before was interrupted
                step.attempts, step.output = step.attempts + 1, ""
            step.status, step.waiting_for = Status.RUNNING, ""
            step.started_at = step.started_at or now
            step.save()
            changes = {"current_step_id": step.step_id, "started_at": run.started_at or now}
            _update(run, status=Status.RUNNING, **changes)
            announce_upwards(run)
            return cls(run, step, lease)
        return None

    @contextmanager
    def writing(self, new_steps: int = 0, **run_changes: Any) -> Iterator[None]:
        """A transaction under the family's lock. It takes the numbers for `new_steps`."""
        run = self.run
        with self.lease.fenced():
            lock_top(run)
            while not _update(run, step_count=run.step_count + new_steps, **run_changes):
                self._catch_up()
            spent = (run.tokens_used, run.cost)
            if spent != self._charged:  # only the difference, as other lanes spend too
                tokens, cost = self._charged
                new_cost = None if run.cost is None else run.cost - (cost or 0)
                add_spending(run, run.tokens_used - tokens, new_cost)
            yield
        self._charged = spent

    def store_progress(self) -> None:
        with self.writing():
            self._store_step(*_PROGRESS)

    def move_on(
        self, next_step: StepRun, *, forget: Collection[int] = (), forget_from: int | None = None
    ) -> None:
        """One commit ends a step and begins the next, so a crash leaves no gap between them.

        `forget` has the numbers of undone steps. With no branches, the first of them will do.
        """
        step = self.step
        if forget_from:
            forget = range(forget_from, step.number + 1)
        next_step.fork_number, next_step.branch = step.fork_number, step.branch
        next_step.due_at = step.due_at
        with self.writing(new_steps=1, current_step_id=next_step.step_id):
            self._end_step("edge_id", "went_back_to")
            if forget:
                self.run.steps.filter(number__in=forget).update(is_forgotten=True)
            next_step.run, next_step.number = self.run, self.run.step_count
            next_step.status, next_step.started_at = Status.RUNNING, step.finished_at
            next_step.save()
        self.step = next_step

    def start_branches(self, first_steps: Sequence[StepRun]) -> None:
        """Adds these below the current step, a fork, and sets going each branch that is not."""
        with self.writing(new_steps=len(first_steps)):
            for number, first in enumerate(first_steps, self.run.step_count - len(first_steps) + 1):
                first.run, first.number = self.run, number
                first.fork_number, first.branch = self.step.number, first.step_id
                first.save()
            idle = self.step.branch_steps.filter(status=Status.QUEUED, due_at=None)
            for step in idle.only(*StepRun.BRIEF):
                wake(self.run, step)

    def end_branch(self) -> None:
        """Ends the lane as its current step has ended. The last to do so wakes their fork."""
        assert self.step.fork_number
        with self.writing():
            self._end_step("edge_id", "handed_on")
            fork = self.run.steps.only(*StepRun.BRIEF).get(number=self.step.fork_number)
            if not fork.branch_steps.filter(finished_at=None).exists():
                wake(self.run, fork)
            sum_up(self.run)
            announce_upwards(self.run)

    def wait(self, wait: MustWait) -> None:
        self.step.status, self.step.waiting_for = Status.WAITING, wait.reason
        with self.writing():
            self._store_step(*_RESULTS, "waiting_for", "paused_until")
            set_due(self.run, self.step, wait.until)
            # What came while the step was still at work would otherwise wake nobody.
            awaited = Question.objects.filter(pk__in=wait.question_ids)
            if wait.is_over() or awaited.exclude(status=Question.Status.OPEN).exists():
                wake(self.run, self.step)
            sum_up(self.run)
            announce_upwards(self.run)

    def finish(self, status: Status, output: str) -> None:
        """Ends the run as its current step has ended."""
        self.step.status = status
        with self.writing():
            self._end_step("handed_on")
            self.run.refresh_from_db(fields=["tokens_used", "cost"])  # with those of other lanes
            end_run(self.run, status, output=output, error=self.step.error)

    def _catch_up(self) -> None:
        """Another lane has added steps, or the run has ended."""
        unfinished = Run.objects.filter(pk=self.run.pk, finished_at=None)
        locked = unfinished.select_for_update(no_key=True)
        if (count := locked.values_list("step_count", flat=True).first()) is None:
            raise LeaseLostError(self.lease.key)
        self.run.step_count = count

    def _end_step(self, *names: str) -> None:
        self.step.finished_at, self.step.due_at = timezone.now(), None
        self._store_step(*_RESULTS, *names, "finished_at", "due_at")

    def _store_step(self, *names: str) -> None:
        changes = {name: getattr(self.step, name) for name in names}
        update_row(StepRun, {"id": self.step.pk}, **changes)


def _update(run: Run, **changes: Any) -> bool:
    """Conditional, so that it overwrites neither a cancellation nor another lane's count."""
    unchanged = {"id": run.pk, "finished_at": None, "step_count": run.step_count}
    if not update_row(Run, unchanged, **changes):
        return False
    for name, value in changes.items():
        setattr(run, name, value)
    return True
