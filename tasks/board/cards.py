"""What a card says about its task."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, Sum
from django.utils import timezone

from tasks.admin.buttons import Button, buttons_for
from tasks.guards import Guards
from tasks.models import Task
from tasks.models.history import last_transition, prefetch_last_transitions
from tasks.orchestrator.backoff import own_timer
from tasks.orchestrator.holdups import Holdups
from tasks.orchestrator.models import Attempt, Evidence
from tasks.state_machine import TaskEvent, TaskStatus
from tasks.vocabulary import CANNOT_START_NOTE, CONFLICT_NOTE

_UNDER_REVIEW = (TaskStatus.VERIFYING, TaskStatus.AWAITING_APPROVAL)
_UNITS = {"d": timedelta(days=1), "h": timedelta(hours=1), "min": timedelta(minutes=1)}
# Each of these can be very long, and no card shows it.
_LONG_ATTEMPT_FIELDS = ("output", "log", "files_changed", "patch")


class Spending(NamedTuple):
    """Over all of a task's attempts."""

    tokens: int = 0
    dollars: Decimal | None = None
    #: Some attempt used tokens at no known price.
    is_partly_priced: bool = False


@dataclass(frozen=True)
class Card:
    task: Task
    attempt: Attempt | None
    buttons: list[Button]
    #: Why it is not moving, or "".
    reason: str
    needs_a_person: bool
    #: A test command failed on the work that a person is to judge.
    has_failed_tests: bool
    spending: Spending

    @property
    def own_buttons(self) -> list[Button]:
        return [button for button in self.buttons if not _is_folded(button)]

    @property
    def folded_buttons(self) -> list[Button]:
        return [button for button in self.buttons if _is_folded(button)]

    @property
    def agent_id(self) -> str:
        """Who is on it, or else who last was."""
        if self.task.assigned_agent_id:
            return self.task.assigned_agent_id
        if self.attempt and self.task.state is not TaskStatus.READY:
            return self.attempt.reviewer_id or self.attempt.agent_id
        return ""

    @property
    def time_in_status(self) -> str:
        elapsed = timezone.now() - self.task.status_changed_at
        spans = (f"{elapsed // unit} {name}" for name, unit in _UNITS.items() if elapsed >= unit)
        return next(spans, "< 1 min")

    @property
    def has_work_to_review(self) -> bool:
        return self.task.state in _UNDER_REVIEW or bool(self.attempt and self.attempt.commit)

    @property
    def is_backing_off(self) -> bool:
        return own_timer(self.task, self.attempt) is not None


def load_cards(task_ids: Sequence[str]) -> list[Card]:
    """In the order given, each once, with no query for any one task."""
    related = Task.objects.select_related("project", "repo", "merge")
    found = related.defer(*Task.LONG_FIELDS).in_bulk(task_ids)
    tasks = [found[task_id] for task_id in dict.fromkeys(task_ids) if task_id in found]
    prefetch_last_transitions(tasks)
    current = Attempt.objects.filter(task__in=task_ids, is_current=True)
    attempts = {attempt.task_id: attempt for attempt in current.defer(*_LONG_ATTEMPT_FIELDS)}
    guards, holdups = Guards(tasks), Holdups(tasks, attempts.values())
    needy = set(
        Task.objects.filter(pk__in=task_ids).needing_a_person().values_list("pk", flat=True)
    )
    failures = Evidence.objects.filter(attempt__in=current, passed=False)
    failing = set(failures.values_list("attempt__task", flat=True))
    spending = _spending_of(task_ids)
    return [
        Card(
            task=task,
            attempt=attempts.get(task.pk),
            buttons=buttons_for(task, guards),
            reason=_reason(task, guards, holdups),
            needs_a_person=task.pk in needy,
            has_failed_tests=task.pk in failing and task.state in _UNDER_REVIEW,
            spending=spending.get(task.pk, Spending()),
        )
        for task in tasks
    ]


def _is_folded(button: Button) -> bool:
    """A card has room only for what an operator is likely to press."""
    if button.event is TaskEvent.ADMIN_RESTART:
        return button.task.state not in (TaskStatus.FAILED, TaskStatus.BLOCKED)
    return bool(button.refusal) or not button.is_operators


def _reason(task: Task, guards: Guards, holdups: Holdups) -> str:
    if task.current_merge and task.current_merge.reason:
        return task.current_merge.reason
    match task.state:
        case TaskStatus.DEFINED if unmet := guards.refusal(task, TaskEvent.DEPS_MET):
            return f"It is {unmet}."
        case TaskStatus.WAITING_INPUT if task.question:
            return f"Asks: {task.question}"
        case TaskStatus.PAUSED | TaskStatus.FAILED | TaskStatus.BLOCKED:
            return " ".join(filter(None, [_what_stopped(task), holdups.of(task)]))
    return holdups.of(task)


def _what_stopped(task: Task) -> str:
    last = last_transition(task)
    if last is None:
        return ""
    by = f" by {last.actor}" if last.actor else ""
    # Running out of retries only follows from the failure before it.
    cause = task.last_failure if last.event == TaskEvent.MAX_RETRIES else last.note
    # The label says as much as these openings, and a card has few lines.
    cause = cause.removeprefix(CONFLICT_NOTE).removeprefix(CANNOT_START_NOTE)
    return f"{last.outcome.label}{by}. {cause.strip()}".strip()


def _spending_of(task_ids: Sequence[str]) -> dict[str, Spending]:
    unpriced = Count("pk", filter=Q(tokens_used__gt=0, cost=None, run__cost=None))
    by_task = Attempt.objects.filter(task__in=task_ids).values_list("task")
    rows = by_task.annotate(Sum("tokens_used"), Sum("cost"), Sum("run__cost"), unpriced=unpriced)
    return {
        task_id: Spending(tokens, of_runs if own is None else own + (of_runs or 0), bool(gaps))
        for task_id, tokens, own, of_runs, gaps in rows
    }
