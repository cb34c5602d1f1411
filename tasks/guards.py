"""Why an event that the table allows may still be refused. Buttons and `fire` both ask here."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from django.db.models import QuerySet

from pipelines.agents.models import Agent
from tasks.models import Dependency, Task
from tasks.models.eligibility import why_not_eligible
from tasks.state_machine import TaskEvent, TaskStatus, transitions_from

MOST_NAMED = 3


def free_agents() -> QuerySet[Agent]:
    return Agent.objects.filter(state=Agent.State.IDLE, current_task_id=None)


class Guards:
    """Judges some tasks, such as a page of a list, in at most two queries for all of them.

    Select `project` and `merge` with the tasks, or each may cost a query more.
    """

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._defined = [task.pk for task in tasks if task.status == TaskStatus.DEFINED]

    def refusal(self, task: Task, event: TaskEvent) -> str | None:
        retries = f"{task.retry_count} of {task.max_retries}"
        match event:
            case TaskEvent.DEPS_MET if unmet := self.waiting_for(task):
                return f"waiting for {_some_of(unmet)}"
            case TaskEvent.ASSIGNED if not self._free_agent_ids:
                return "no agent is free"
            case TaskEvent.ASSIGNED if all(
                why_not_eligible(task, agent_id) for agent_id in self._free_agent_ids
            ):
                return "none of the agents that may take it is free"
            case TaskEvent.RETRY if task.retry_count >= task.max_retries:
                return f"no retries are left ({retries} used)"
            case TaskEvent.MAX_RETRIES if task.retry_count < task.max_retries:
                return f"retries are left ({retries} used)"
            case TaskEvent.VERIFY_PASSED if task.awaits_merge_approval:
                return "it requires approval, by merging its work"
            case TaskEvent.VERIFY_PASSED if task.requires_approval:
                return "it requires approval, through a pull request"
        return None

    def refusals(self, task: Task) -> dict[TaskEvent, str | None]:
        """Each event that the table has for the task's status, and what stands in its way."""
        return {event: self.refusal(task, event) for event in transitions_from(task.state)}

    def waiting_for(self, task: Task) -> list[str]:
        return self._unmet.get(task.pk, []) if task.status == TaskStatus.DEFINED else []

    @cached_property
    def _unmet(self) -> dict[str, list[str]]:
        links = Dependency.objects.filter(task__in=self._defined).exclude(
            depends_on__status=TaskStatus.COMPLETED
        )
        unmet: dict[str, list[str]] = {}
        for task_id, other_id in sorted(links.values_list("task_id", "depends_on_id")):
            unmet.setdefault(task_id, []).append(other_id)
        return unmet

    @cached_property
    def _free_agent_ids(self) -> list[str]:
        return list(free_agents().values_list("pk", flat=True))


def _some_of(ids: Sequence[str]) -> str:
    more = len(ids) - MOST_NAMED
    return ", ".join(ids[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
