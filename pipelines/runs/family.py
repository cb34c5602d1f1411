"""A top run and the runs that it has called, at any depth: their one lock, and how they end.

Rows are locked in this order: a pipeline, the top run, any other run or step of the family,
questions, leases. Every write to a family takes the top run's row first, so branches and children
that end together, a cancel and an answer all take turns.
"""

from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, Left
from django.utils import timezone

from pipelines.background.jobs import JOBS
from pipelines.runs import inbox
from pipelines.runs.lanes import JOB_NAME, Lane, sum_up, wake
from pipelines.runs.models import Question, Run, Status, StepRun
from pipelines.runs.news import announce_run
from pipelines.runs.signals import run_finished, send_after_commit
from pipelines.text import storable_text

#: Enough of a run's input to tell it from others in a list.
INPUT_PREVIEW = Left("input", 200)
_LONG_COLUMNS = ("input", "output", "context")


def lock_run(run_id: UUID | str) -> Run:
    """The run as it is under its family's lock."""
    lock_top(Run.objects.only("top").find(run_id))
    return Run.objects.select_for_update(no_key=True).find(run_id)


def lock_top(run: Run) -> None:
    """Does nothing for a top run, whose own row is the lock."""
    if run.top_id:
        list(Run.objects.select_for_update(no_key=True).filter(pk=run.top_id).values_list("pk"))


def family_of(run: Run) -> QuerySet[Run]:
    """Its top run, and all below that."""
    return Run.objects.filter(Q(pk=run.root_id) | Q(top=run.root_id))


def ancestors_of(run: Run) -> Iterator[Run]:
    """Its parent first, and the top run last."""
    while run.parent_id:
        run = Run.objects.defer(*_LONG_COLUMNS).get(pk=run.parent_id)
        yield run


def ids_from(run: Run, *, even_if_finished: bool = False) -> set[UUID]:
    """Its own, and those of the unfinished runs below it."""
    found, below = {run.pk}, Run.objects.filter(top=run.root_id)
    if not even_if_finished:
        below = below.filter(finished_at=None)
    parents = dict(below.values_list("pk", "parent"))
    while more := {child for child, parent in parents.items() if parent in found} - found:
        found |= more
    return found


def open_questions(run: Run) -> QuerySet[Question]:
    """Its own, and those of the runs below it."""
    questions = Question.objects.open().filter(run__in=ids_from(run)).select_related("run")
    return questions.defer(*(f"run__{column}" for column in _LONG_COLUMNS))


def children_by_step(run: Run, numbers: tuple[int, int]) -> dict[int | None, list[Run]]:
    """For the calls from one step number to another, in order, annotated for a list."""
    children = run.children.filter(parent_step_number__range=numbers).order_by("call_index")
    found: dict[int | None, list[Run]] = {}
    children = children.annotate(pipeline_name=F("pipeline__name"), input_preview=INPUT_PREVIEW)
    for child in children.defer(*_LONG_COLUMNS):
        found.setdefault(child.parent_step_number, []).append(child)
    return found


def is_at_work(run_ids: Collection[object]) -> bool:
    """Whether a thread still holds any lane of these top runs, or of a run below them."""
    held = {Lane.parse(job_id).run_id for job_id in JOBS[JOB_NAME].held_ids()}
    tops = Run.objects.filter(pk__in=held).exclude(top=None).values_list("top", flat=True)
    return not {*held, *map(str, tops)}.isdisjoint(map(str, run_ids))


def add_spending(run: Run, tokens: int, cost: Decimal | None) -> None:
    """To the run, and to each one above it."""
    changes: dict[str, Any] = {"tokens_used": F("tokens_used") + tokens}
    if cost is not None:
        changes["cost"] = Coalesce("cost", Decimal(0)) + cost
    Run.objects.filter(pk__in=[each.pk for each in (run, *ancestors_of(run))]).update(**changes)


def spent_by(runs: QuerySet[Run]) -> dict[str, Any]:
    """As the columns of the step that called them."""
    return runs.aggregate(tokens_used=Sum("tokens_used", default=0), cost=Sum("cost"))


def announce_upwards(run: Run) -> None:
    """Whoever watches a run also sees what its children wait for."""
    for each in (run, *ancestors_of(run)):
        announce_run(each)


def end_run(run: Run, status: Status, *, output: str = "", error: str = "") -> None:
    """For a caller that holds the lock of an unfinished run.

    A verdict wakes the step that called it. An error or a cancel ends its whole family.
    """
    if status not in (Status.PASSED, Status.FAILED):
        _stop_family(run, status, output, error)
        return
    _close(run, status, output, error)
    if parent := next(ancestors_of(run), None):
        wake(parent, _call_of(run))
        sum_up(parent)
        announce_upwards(parent)


def _call_of(run: Run) -> StepRun:
    assert run.parent_id
    assert run.parent_step_number
    steps = StepRun.objects.only(*StepRun.BRIEF, "name")
    return steps.get(run=run.parent_id, number=run.parent_step_number)


def _stop_family(run: Run, status: Status, output: str, error: str) -> None:
    """Those above it end as it does, and all else is cancelled."""
    unfinished = family_of(run).filter(finished_at=None)
    open_steps = StepRun.objects.filter(run__in=unfinished, finished_at=None)
    stopped = list(open_steps.only(*StepRun.BRIEF, "child_count"))
    rows = StepRun.objects.filter(pk__in=[step.pk for step in stopped])
    rows.update(status=Status.CANCELLED, waiting_for="", due_at=None, finished_at=timezone.now())
    for call in (step for step in stopped if step.child_count):
        rows.filter(pk=call.pk).update(**spent_by(call.children))

    _close(run, status, output, error)
    for parent in ancestors_of(run):
        if status == Status.ERROR:
            call = _call_of(run)
            error = storable_text(f"{call}: {run.title} ended as error. {error}")
            rows.filter(pk=call.pk).update(status=status, error=error)
        _close(run := parent, status, "", error)
    if status == Status.ERROR:
        error = f"Cancelled, as {run.title} ended as error."
    for other in unfinished.defer(*_LONG_COLUMNS):
        _close(other, Status.CANCELLED, "", error)
    for step in stopped:
        Lane.of(step).revoke()


def _close(run: Run, status: Status, output: str, error: str) -> None:
    ending = {"status": status, "output": output, "error": error, "finished_at": timezone.now()}
    changes = {**ending, "current_step_id": None, "due_at": None}
    for name, value in changes.items():
        setattr(run, name, value)
    run.save(update_fields=changes)
    inbox.withdraw(inbox.owner_for_run(run.pk))
    announce_run(run)
    send_after_commit(run_finished, Run, run=run)
