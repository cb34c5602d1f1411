"""The one job of the orchestrator: do for a task whatever its status calls for."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from pipelines.agents.processes import WorkCancelledError
from pipelines.background.faults import OUTAGES
from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from pipelines.runs.family import is_at_work
from tasks.models import Task
from tasks.orchestrator import approval, doing, verifying
from tasks.orchestrator.models import AWAITS_REVIEWER, AbandonedCheckout, Attempt, AttemptQuerySet
from tasks.orchestrator.turn import Turn
from tasks.orchestrator.workspace import Workspace, remove_abandoned
from tasks.repositories import RepositoryError
from tasks.state_machine import TaskEvent, TaskStatus

logger = logging.getLogger(__name__)

WAIT_AFTER_A_FAULT = timedelta(minutes=5)


def _time_out_question(turn: Turn) -> None:
    patience = settings.GATELINE_QUESTION_TIMEOUT
    deadline = turn.task.status_changed_at + patience
    if deadline > timezone.now():
        turn.wait(deadline)
    else:
        turn.fire(TaskEvent.INPUT_TIMEOUT, f"Nobody replied in {patience.total_seconds():g}s.")


def _retry_or_block(turn: Turn) -> None:
    with turn.writing():
        turn.task.refresh_from_db(fields=["max_retries"])  # an edit does not move the fence
        used, allowed = turn.task.retry_count, turn.task.max_retries
        if used < allowed:
            turn.fire(TaskEvent.RETRY, f"Retry {used + 1} of {allowed}.")
        else:
            turn.fire(TaskEvent.MAX_RETRIES, f"No retries are left ({used} of {allowed} used).")


def _tidy_up(turn: Turn) -> None:
    try:
        Workspace(turn).remove()
    except RepositoryError as error:
        logger.warning("The checkout of %s stays: %s", turn.task.pk, error)
    turn.wait(None)


#: In any other status a task waits for the tick or for an operator.
WORK_BY_STATUS: dict[TaskStatus, Callable[[Turn], None]] = {
    TaskStatus.ASSIGNED: doing.do_task,
    TaskStatus.IN_PROGRESS: doing.do_task,
    TaskStatus.WAITING_INPUT: _time_out_question,
    TaskStatus.VERIFYING: verifying.verify,
    TaskStatus.AWAITING_APPROVAL: approval.follow_pull_request,
    TaskStatus.FAILED: _retry_or_block,
    TaskStatus.COMPLETED: _tidy_up,
}


def _due_attempts() -> AttemptQuerySet:
    return Attempt.objects.due().exclude(AWAITS_REVIEWER)


def _due_task_ids() -> Iterable[str]:
    due = _due_attempts().values_list("task_id", flat=True)
    return [*due, *AbandonedCheckout.objects.values_list("task_id", flat=True)]


def _clear_up_after_deletion(task_id: str, lease: Lease) -> bool:
    """Under the task's own lease, so its programs have ended and a namesake has yet to begin."""
    for abandoned in AbandonedCheckout.objects.filter(task_id=task_id):
        if is_at_work([abandoned.run_id]):
            return False
        try:
            remove_abandoned(abandoned, lease)
        except RepositoryError as error:
            logger.warning("%s stays: %s", abandoned, error)
        abandoned.delete()
    return True


# Workers of two releases must take the same lease, so the name stays.
@job("tasks.carry_on", due=_due_task_ids, threads=settings.GATELINE_MAX_ACTIVE_TASKS)
def advance_task(task_id: str, lease: Lease) -> None:
    if not _clear_up_after_deletion(task_id, lease):
        return
    attempt = _due_attempts().filter(task=task_id).select_related("task").first()
    if attempt is None:
        return
    turn = Turn(attempt.task, attempt, lease)
    with suppress(Task.DoesNotExist):  # deleted meanwhile
        try:
            WORK_BY_STATUS[turn.task.state](turn)
        except (WorkCancelledError, Task.DoesNotExist, *OUTAGES):
            raise
        except Exception as error:
            logger.exception("Work on the task %s failed", task_id)
            _give_way(turn, f"Gateline met an unexpected {type(error).__name__}. See its log.")


def _give_way(turn: Turn, problem: str) -> None:
    """Left as it is, the task would meet the same fault again every second."""
    match turn.task.state:
        case TaskStatus.ASSIGNED | TaskStatus.IN_PROGRESS:
            doing.fail_to_start(turn, problem)
        case _:
            with turn.writing():
                verifying.dismiss_reviewer(turn.attempt)
                turn.wait(timezone.now() + WAIT_AFTER_A_FAULT, problem)
