"""A lane is a run's main route, or one branch of a fork. Each is a job of its own.

A lane has at most one unfinished step. Whatever changes lanes holds the lock of `family.lock_run`.
"""

from datetime import datetime
from typing import Any, NamedTuple, Self

from django.db.models import QuerySet
from django.utils import timezone

from pipelines.background.jobs import JOBS
from pipelines.runs.models import Run, Status, StepRun, WaitingFor

JOB_NAME = "runs.advance"
MAX_LANES_A_SWEEP = 2000

#: A run has the status of the unfinished step that comes first here.
_URGENCY = [Status.RUNNING, Status.QUEUED, *WaitingFor]


class Lane(NamedTuple):
    """As text it is the id of its job, which for the main route is the run's id."""

    run_id: str
    fork_number: int | None = None
    branch: str | None = None

    def __str__(self) -> str:
        return "/".join(str(part) for part in self if part is not None)

    @classmethod
    def parse(cls, job_id: str) -> Self:
        """The reverse of `str`."""
        run_id, *rest = job_id.split("/", 2)
        return cls(run_id, int(rest[0]), rest[1]) if rest else cls(run_id)

    @classmethod
    def of(cls, step: StepRun) -> Self:
        """The one that this step is in."""
        return cls(str(step.run_id), step.fork_number, step.branch)

    def steps(self) -> QuerySet[StepRun]:
        """Without those in the branches of its forks."""
        return StepRun.objects.filter(**self._asdict())

    def advance_soon(self) -> None:
        """Hands its job over once the current transaction commits."""
        JOBS[JOB_NAME].soon(self)

    def revoke(self) -> None:
        """Stops whoever is working on it."""
        JOBS[JOB_NAME].revoke(self)


def due_lanes(runs: QuerySet[Run] | None = None) -> list[Lane]:
    """Of those runs or of all, the longest due first."""
    now, steps = timezone.now(), StepRun.objects.all()
    if runs is None:
        runs = Run.objects.all()
    else:
        steps = steps.filter(run__in=runs)
    rows: list[tuple[Any, ...]] = []
    for records, columns in ((runs, ["pk"]), (steps, Lane._fields)):
        due = records.filter(due_at__lte=now).order_by("due_at")
        rows += due.values_list("due_at", *columns)[:MAX_LANES_A_SWEEP]
    rows.sort(key=lambda row: row[0])
    return [Lane(str(run_id), *branch) for _, run_id, *branch in rows]


def is_due(run: Run, step: StepRun) -> bool:
    """Whether the executor should look at this unfinished step now."""
    due_at = step.due_at if step.branch else run.due_at
    return due_at is not None and due_at <= timezone.now()


def set_due(run: Run, step: StepRun, due_at: datetime | None) -> None:
    """The main route's time is kept on the run, and a branch's on its step."""
    record = step if step.branch else run
    record.due_at = due_at
    record.save(update_fields=["due_at"])


def wake(run: Run, step: StepRun) -> None:
    """Has a step carried out afresh. One that is at work looks for itself before it waits."""
    if step.status != Status.RUNNING:
        step.status, step.waiting_for = Status.QUEUED, ""
        step.save(update_fields=["status", "waiting_for"])
        set_due(run, step, timezone.now())
        Lane.of(step).advance_soon()


def sum_up(run: Run) -> None:
    """Sets an unfinished run's status and current step from those of its lanes."""
    rows = run.steps.filter(finished_at=None).values_list("status", "waiting_for", "step_id")
    run.status, _, run.current_step_id = min(rows, key=lambda row: _URGENCY.index(row[1] or row[0]))
    run.save(update_fields=["status", "current_step_id"])
