"""What the orchestrator adds to a task's page."""

from django.db.models import F, Prefetch
from django.http import HttpRequest

from tasks.models import Task
from tasks.orchestrator.backoff import next_try
from tasks.orchestrator.holdups import Holdups
from tasks.orchestrator.models import Attempt, Evidence
from tasks.sections import Section, task_section
from tasks.state_machine import TaskStatus
from tasks.vocabulary import Outcome

MAX_ATTEMPTS_SHOWN = 5

_UNFINISHED = {
    TaskStatus.ASSIGNED: "Starting",
    TaskStatus.WAITING_INPUT: "Waiting for a reply",
    TaskStatus.VERIFYING: "Awaiting a verdict",
    TaskStatus.AWAITING_APPROVAL: "Awaiting approval",
}


@task_section
def holdup(request: HttpRequest, task: Task) -> Section | None:
    attempt = task.attempts.filter(is_current=True).first()
    context = {"holdup": explain_wait(task, attempt), "next_try": next_try(task, attempt)}
    if not any(context.values()):
        return None
    return Section("Why it waits", "orchestrator/holdup.html", context, is_notice=True)


@task_section
def progress(request: HttpRequest, task: Task) -> Section | None:
    shows_all = request.GET.get("history") == "all"
    newest_first = task.attempts.order_by("-number").select_related("run__pipeline")
    failures_first = Evidence.objects.order_by(F("passed").asc(nulls_last=True), "id")
    with_evidence = newest_first.prefetch_related(Prefetch("evidence", failures_first))
    attempts = list(with_evidence[: None if shows_all else MAX_ATTEMPTS_SHOWN])
    if not attempts:
        return None
    worktree_is_gone = task.repo_id and task.state is TaskStatus.COMPLETED
    context = {
        "attempts": _with_outcomes(task, attempts),
        "last_committed": next((attempt for attempt in attempts if attempt.commit), None),
        "folder": "" if worktree_is_gone else attempts[0].folder,
    }
    return Section("Attempts", "orchestrator/attempts.html", context)


def explain_wait(task: Task, attempt: Attempt | None) -> str:
    """Why nothing seems to be happening, if there is more to it than the status says."""
    return Holdups([task], [attempt] if attempt else []).of(task)


def _with_outcomes(task: Task, attempts: list[Attempt]) -> list[tuple[Attempt, Outcome]]:
    """An attempt reads as the transition that ended it does in the history."""
    endings = task.history.filter(at__in=[attempt.finished_at for attempt in attempts])
    outcomes: dict[object, Outcome] = {
        (ending.at, ending.event): ending.outcome for ending in endings
    }
    unfinished = Outcome(_UNFINISHED.get(task.state, "Under way"), "info")
    return [
        (each, outcomes.get((each.finished_at, each.ended_by), unfinished)) for each in attempts
    ]
