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
_THE_WAY_ON = {TaskEvent.HUMAN_REPLIED, TaskEvent.VERIFY_PASSED, TaskEvent.PR_MERGED}


class Button(NamedTuple):
    task: Task
    event: TaskEvent
    refusal: str | None = None

    @property
    def label(self) -> str:
        return EVENTS[self.event].label

    @property
    def is_operators(self) -> bool:
        return EVENTS[self.event].is_operators or self._is_the_way_on

    @property
    def is_primary(self) -> bool:
        return self._is_the_way_on and not self.refusal

    @property
    def _is_the_way_on(self) -> bool:
        if self.event is TaskEvent.PR_CREATED:
            return self.task.requires_approval
        return self.event in _THE_WAY_ON

    @property
    def warning(self) -> str:
        return EVENTS[self.event].warning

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
