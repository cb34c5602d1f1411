"""Who resolves a task's merge conflicts, and what its history says about them."""

from tasks.models import Merge, RepoConfig, Task
from tasks.orchestrator.restarts import last_clean_restart
from tasks.orchestrator.turn import Turn
from tasks.repositories import MergeConflictError
from tasks.state_machine import TaskEvent
from tasks.vocabulary import CONFLICT_NOTE, SENT_BACK_NOTE


def agent_resolves(task: Task) -> bool:
    merge = Merge.objects.filter(task=task).first()
    by_setting = task.repo is not None and task.repo.on_conflict == RepoConfig.OnConflict.AGENT
    return by_setting or bool(merge and merge.is_sent_back)


def failed_merge(task: Task) -> Merge | None:
    """If the work must change before it can go on the default branch."""
    merge = Merge.objects.filter(task=task).first()
    if not (merge and merge.needs_work):
        return None
    restart = last_clean_restart(task)
    return None if restart and restart.fence > merge.fence else merge


def is_mending_plan(task: Task) -> bool:
    """Whether its plan has been carried out, and it is back only to make the result merge."""
    restart = task.history.filter(event=TaskEvent.ADMIN_RESTART).last()
    is_sent_back = restart is not None and restart.note.startswith(SENT_BACK_NOTE)
    return is_sent_back and task.subtasks.filter(is_plan_subtask=True).exists()


def take_late_conflict(turn: Turn, conflict: MergeConflictError) -> None:
    """At VERIFYING, as when a plan's subtasks conflict. That is no failure of the agent's."""
    if agent_resolves(turn.task):
        turn.fire(TaskEvent.ADMIN_RESTART, f"{SENT_BACK_NOTE} {conflict.cause}")
    else:
        turn.fire(TaskEvent.VERIFY_FAILED, f"{CONFLICT_NOTE} {conflict}")
