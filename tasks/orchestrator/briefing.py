"""What an agent or a pipeline is told about a task."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.db.models import Q, QuerySet

from pipelines.agents.adapters import AgentRequest, TaskContext
from tasks.models import Task, Transition
from tasks.orchestrator.conflicts import failed_merge, is_mending_plan
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.repositories import Conflict
from tasks.repositories.errors import list_files
from tasks.state_machine import TaskEvent, TaskStatus
from tasks.vocabulary import SENT_BACK_NOTE

_REJECTIONS = (TaskEvent.VERIFY_FAILED, TaskEvent.PR_CLOSED)
# A failure to start is not here: it says nothing about the work.
_FAILURES = Q(
    event__in=(TaskEvent.AGENT_FAILED, TaskEvent.TIMEOUT), from_status=TaskStatus.IN_PROGRESS
)
_SENT_BACK = Q(event=TaskEvent.ADMIN_RESTART, note__startswith=SENT_BACK_NOTE)

_RESOLVE = """\
First resolve a merge conflict. {merge} has stopped in your folder, with conflicts in: {files}.
Keep what both sides meant, and remove every conflict marker. Where a file has no markers, as when \
it is binary or one side deleted it, choose a version with git add or git rm. Do not abort the \
merge or switch branches. It is committed for you."""
_ONLY_RESOLVE = "Do nothing else yet. You will be called again once {waiting} can be merged in."
_THEN_THE_TASK = "Then do whatever of the task is not yet done."
_PLAN_IS_DONE = "This task's plan has been carried out by its subtasks. Make no new plan."


def request(turn: Turn, folder: Path, conflict: Conflict | None, *, as_json: bool) -> AgentRequest:
    task = turn.task
    prompt = assignment(task, conflict)
    context = task_context(task, turn.attempt).to_document() | story_so_far(task, conflict)
    if as_json:
        context["input"] = prompt
    else:  # a model or a person would read these twice
        del context["title"], context["description"]
    return AgentRequest(prompt=prompt, context=context, doing_task=True, cwd=folder)


def assignment(task: Task, conflict: Conflict | None = None) -> str:
    return paragraphs(task.title, task.description, _about_conflict(task, conflict))


def as_fields(task: Task, conflict: Conflict | None = None) -> dict[str, Any]:
    """The input of a pipeline that has `inputs`."""
    about_conflict = _about_conflict(task, conflict)
    return {
        "task_id": task.pk,
        "title": task.title,
        "description": (
            paragraphs(task.description, about_conflict) if conflict else task.description
        ),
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


def story_so_far(task: Task, conflict: Conflict | None = None) -> dict[str, Any]:
    """Agents keep no memory, so each is told of the last failure and of what people have said."""
    return {
        "task_id": task.pk,
        "title": task.title,
        "gate_feedback": _feedback(task),
        **({"conflicts": asdict(conflict)} if conflict else {}),
        **_conversation(task),
    }


def _about_conflict(task: Task, conflict: Conflict | None) -> str:
    if conflict is None:
        return ""
    merge = f"The merge of the branch {conflict.branch}" if conflict.branch else "A merge"
    waiting = ", ".join(conflict.waiting)
    return paragraphs(
        _RESOLVE.format(merge=merge, files=list_files(conflict.files)),
        _ONLY_RESOLVE.format(waiting=waiting) if waiting else _THEN_THE_TASK,
        _PLAN_IS_DONE if is_mending_plan(task) else "",
    )


def _feedback(task: Task) -> str | None:
    """The last verdict and the last Restart's note, and any others that no work has answered."""
    history = _after_last(task.history.all(), Q(to_status=TaskStatus.COMPLETED))
    unanswered = _after_last(history, Q(event=TaskEvent.AGENT_COMPLETED))
    rejections = Q(event__in=_REJECTIONS)
    # When Gateline itself sends work back, the reason for that says it all.
    restarts = Q(event=TaskEvent.ADMIN_RESTART) & ~(_SENT_BACK & Q(actor=""))
    latest = [history.filter(kind).last() for kind in (rejections | _FAILURES, restarts)]
    told = {*filter(None, latest), *unanswered.filter(rejections | restarts)}
    notes = [_note_of(task, event) for event in sorted(told, key=lambda event: event.fence)]
    if merge := failed_merge(task):
        notes.append(f"The work could not be merged into the default branch. {merge.reason}")
        notes.append(_PLAN_IS_DONE if is_mending_plan(task) else "")
    return paragraphs(*dict.fromkeys(notes)) or None


def _after_last(history: QuerySet[Transition], kind: Q) -> QuerySet[Transition]:
    last = history.filter(kind).last()
    return history.filter(fence__gt=last.fence) if last else history


def _note_of(task: Task, event: Transition) -> str:
    if event.event == TaskEvent.ADMIN_RESTART:
        return event.note and f"The task was restarted with this note:\n{event.note}"
    return event.note or task.last_failure


def _conversation(task: Task) -> dict[str, Any]:
    """Since the last Restart (not a send-back). A question that timed out has no reply."""
    events = (TaskEvent.AGENT_QUESTION, TaskEvent.HUMAN_REPLIED, TaskEvent.ADMIN_RESTART)
    exchanges: list[dict[str, Any]] = []
    history = task.history.filter(event__in=events).exclude(_SENT_BACK)
    for event, details in history.values_list("event", "details"):
        if event == TaskEvent.ADMIN_RESTART:
            exchanges.clear()
        elif event == TaskEvent.AGENT_QUESTION:
            exchanges.append({**details, "reply": None})
        else:
            exchanges[-1].update(details)
    return {**exchanges[-1], "earlier_replies": exchanges[:-1]} if exchanges else {}
