"""What an agent or a pipeline is told about a task."""

from typing import Any

from django.db.models import Q

from pipelines.agents.adapters import TaskContext
from tasks.models import Task
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.turn import paragraphs
from tasks.state_machine import TaskEvent, TaskStatus

# EXECUTION_ERROR is not here: it says nothing about the work.
_VERDICTS_AGAINST = (
    TaskEvent.AGENT_FAILED,
    TaskEvent.VERIFY_FAILED,
    TaskEvent.TIMEOUT,
    TaskEvent.PR_CLOSED,
)


def assignment(task: Task) -> str:
    return paragraphs(task.title, task.description)


def as_fields(task: Task) -> dict[str, Any]:
    """The input of a pipeline that has `inputs`."""
    return {
        "task_id": task.pk,
        "title": task.title,
        "description": task.description,
        "acceptance_criteria": list(task.acceptance_criteria),
    }


def task_context(task: Task, attempt: Attempt) -> TaskContext:
    return TaskContext(
        description=task.description,
        acceptance_criteria=task.acceptance_criteria,
        test_commands=task.test_commands,
        checkout_path=attempt.folder if task.repo_id else "",
        branch_name=task.branch_name,
        attached_context=task.attached_context,
        mcp_servers=task.mcp_servers,
        tools=task.tools,
    )


def story_so_far(task: Task) -> dict[str, Any]:
    """Agents keep no memory, so each is told of the last failure and of what people have said."""
    return {
        "task_id": task.pk,
        "title": task.title,
        "gate_feedback": _last_failure(task),
        **_conversation(task),
    }


def _last_failure(task: Task) -> str | None:
    verdicts = Q(event__in=_VERDICTS_AGAINST) | Q(to_status=TaskStatus.COMPLETED)
    last = task.history.filter(verdicts).last()
    if last is None or last.to_status == TaskStatus.COMPLETED:
        return None
    return last.note or task.last_failure


def _conversation(task: Task) -> dict[str, Any]:
    """Since the last Restart. A question that timed out has no reply."""
    events = (TaskEvent.AGENT_QUESTION, TaskEvent.HUMAN_REPLIED, TaskEvent.ADMIN_RESTART)
    exchanges: list[dict[str, Any]] = []
    for event, details in task.history.filter(event__in=events).values_list("event", "details"):
        if event == TaskEvent.ADMIN_RESTART:
            exchanges.clear()
        elif event == TaskEvent.AGENT_QUESTION:
            exchanges.append({**details, "reply": None})
        else:
            exchanges[-1].update(details)
    return {**exchanges[-1], "earlier_replies": exchanges[:-1]} if exchanges else {}
