from collections.abc import Sequence
from datetime import datetime

from django.db import models
from django.db.models import F, Prefetch, prefetch_related_objects

from tasks.models.tasks import STATUS_CHOICES, Task
from tasks.state_machine import TaskEvent, TaskStatus
from tasks.vocabulary import STATUSES, Outcome, StatusWords, outcome_of

_STOPPED = (TaskStatus.PAUSED, TaskStatus.FAILED, TaskStatus.BLOCKED)


class Transition(models.Model):
    """One event that happened to a task. Rows are never changed."""

    task = models.ForeignKey(Task, models.CASCADE, related_name="history")
    fence = models.PositiveIntegerField(help_text="The task's fence after this event.")
    from_status = models.CharField(max_length=20, choices=STATUS_CHOICES)
    to_status = models.CharField(max_length=20, choices=STATUS_CHOICES)
    event = models.CharField(max_length=20, choices=[(e.value, e.value) for e in TaskEvent])
    # Names rather than keys, so that history outlives the user and the agent.
    actor = models.CharField(max_length=150, blank=True, help_text="Empty for Gateline itself.")
    agent_id = models.CharField(
        max_length=64, blank=True, help_text="The agent that took, held or gave up the task."
    )
    at = models.DateTimeField()
    note = models.TextField(blank=True)
    details = models.JSONField(
        default=dict, help_text="The event's question, reply, pr_url or resume_after."
    )

    class Meta:
        default_permissions = ()
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="one_event_a_fence", fields=["task", "fence"])]

    def __str__(self) -> str:
        return f"{self.task_id}: {self.from_status} to {self.to_status} by {self.event}"

    @property
    def outcome(self) -> Outcome:
        event = TaskEvent(self.event)
        return outcome_of(event, actor=self.actor, note=self.note, details=self.details)

    @property
    def paused_until(self) -> datetime | None:
        moment = self.details.get("resume_after")
        return datetime.fromisoformat(moment) if moment else None


def prefetch_last_transitions(tasks: Sequence[Task]) -> None:
    """One query, after which `last_transition` and `status_words` need none for these tasks."""
    last = Transition.objects.filter(fence=F("task__fence"))
    prefetch_related_objects(tasks, Prefetch("history", last, to_attr="last_transitions"))


def last_transition(task: Task) -> Transition | None:
    prefetch_last_transitions([task])
    return next(iter(vars(task)["last_transitions"]), None)


def cause_of_stop(task: Task) -> Transition | None:
    """Why the task is not going on now. A failure that it has got past is only history."""
    last = last_transition(task)
    if last is None or not (task.state in _STOPPED or last.event == TaskEvent.EXECUTION_ERROR):
        return None
    if last.from_status == TaskStatus.FAILED:  # out of retries, after the failure that says why
        return task.history.filter(fence=last.fence - 1).first()
    return last


def status_words(task: Task) -> StatusWords:
    """The words of its status, made exact for this task. In a list, select `merge` too."""
    words = STATUSES[task.state]
    is_for_a_person = task.verification_type == Task.VerificationType.HUMAN or task.driven_by_hand
    match task.state:
        case TaskStatus.ASSIGNED | TaskStatus.IN_PROGRESS if task.driven_by_hand:
            return words._replace(meaning="A person drives it by hand.")
        case TaskStatus.VERIFYING if task.awaits_merge_approval:
            return words._replace(meaning="The work is for a person to approve and merge.")
        case TaskStatus.VERIFYING if is_for_a_person:
            return words._replace(meaning="The work is for a person to review.")
        case TaskStatus.AWAITING_APPROVAL if not task.pr_url:
            return words._replace(meaning="Its work waits to be merged.")
        case TaskStatus.BLOCKED if _came_by(task, TaskEvent.MAX_RETRIES):
            return words._replace(meaning="It is out of retries, and waits for an operator.")
        case TaskStatus.COMPLETED if _came_by(task, TaskEvent.ADMIN_SKIP):
            meaning = "It counts as completed, though its work did not pass."
            return StatusWords("Skipped", "warning", meaning)
        case TaskStatus.COMPLETED if last := last_transition(task):
            return words._replace(meaning=f"{last.outcome.label}.")
    return words


def _came_by(task: Task, event: TaskEvent) -> bool:
    last = last_transition(task)
    return last is not None and last.event == event
