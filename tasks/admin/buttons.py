from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib.admin.utils import quote
from django.urls import reverse

from tasks.guards import Guards
from tasks.models import Task
from tasks.state_machine import TaskEvent, TaskStatus, task_transition
from tasks.vocabulary import EVENTS

_INPUT_OF = {
    TaskEvent.ASSIGNED: "agent_id",
    TaskEvent.AGENT_QUESTION: "question",
    TaskEvent.HUMAN_REPLIED: "reply",
    TaskEvent.PR_CREATED: "pr_url",
    TaskEvent.TOKENS_EXHAUSTED: "resume_after",
    TaskEvent.INPUT_TIMEOUT: "resume_after",
}
_THE_WAY_ON = {
    TaskEvent.HUMAN_REPLIED,
    TaskEvent.VERIFY_PASSED,
    TaskEvent.PR_MERGED,
    TaskEvent.RESUME_TIMER,
}
_THE_WAY_ON_BY_HAND = {
    (TaskStatus.ASSIGNED, TaskEvent.AGENT_STARTED),
    (TaskStatus.IN_PROGRESS, TaskEvent.AGENT_COMPLETED),
    (TaskStatus.FAILED, TaskEvent.RETRY),
}
_STANDS_IN = (
    "Gateline reports this by itself when it happens. Pressing it interrupts whatever is being "
    "done for the task, which then goes on as if it had happened."
)
_OVERRIDES_CHECKS = "Its checks have not passed. Approving completes the task without them."


class Button(NamedTuple):
    task: Task
    event: TaskEvent
    refusal: str | None = None

    @property
    def label(self) -> str:
        """A pause is one of several timers, and the button that ends any of them has one name."""
        return "Try now" if self.event is TaskEvent.RESUME_TIMER else EVENTS[self.event].label

    @property
    def is_operators(self) -> bool:
        """Whether it is a person's to press. Pages fold the others away."""
        if self.event is TaskEvent.VERIFY_PASSED and self.task.requires_approval:
            return False  # it is always refused
        return EVENTS[self.event].is_operators or self._is_the_way_on

    @property
    def is_primary(self) -> bool:
        return self._is_the_way_on and not (self.refusal or self.warning)

    @property
    def _is_the_way_on(self) -> bool:
        task = self.task
        if self.event is TaskEvent.PR_CREATED:
            return task.requires_approval and not task.awaits_merge_approval
        by_hand = task.driven_by_hand and (task.state, self.event) in _THE_WAY_ON_BY_HAND
        return by_hand or self.event in _THE_WAY_ON

    @property
    def warning(self) -> str:
        warning = EVENTS[self.event].warning
        if is_left_to_people(self.task):
            return warning
        if self.event is TaskEvent.VERIFY_PASSED and _has_checks_that_decide(self.task):
            return _OVERRIDES_CHECKS
        return warning if self.is_operators else f"{_STANDS_IN} {warning}".strip()

    @property
    def input(self) -> str | None:
        return _INPUT_OF.get(self.event)

    @property
    def asks_first(self) -> bool:
        return bool(self.input or self.warning)

    @property
    def target(self) -> TaskStatus:
        return task_transition(self.task.state, self.event)

    @property
    def url(self) -> str:
        """Carries the fence, so the button works only on the task as the page showed it."""
        path = reverse("admin:tasks_task_transition", args=[quote(self.task.pk)])
        return f"{path}?{urlencode({'fence': self.task.fence})}"


def buttons_for(task: Task, guards: Guards) -> list[Button]:
    refusals = guards.refusals(task)
    return [Button(task, event, refusals[event]) for event in EVENTS if event in refusals]


def is_left_to_people(task: Task) -> bool:
    """Whether no agent can be at work on it, so that a button interrupts nobody."""
    return task.driven_by_hand or task.state is TaskStatus.DEFINED


def _has_checks_that_decide(task: Task) -> bool:
    if task.verification_type == Task.VerificationType.AUTO_TEST:
        return bool(task.test_commands)
    return task.verification_type == Task.VerificationType.QA_AGENT
