"""The one way to change a task's status."""

from collections.abc import Callable
from datetime import MAXYEAR, MINYEAR, datetime, timedelta
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from pipelines.actors import Actor, name_of, require
from pipelines.agents.models import Agent
from tasks.actions.agents import TRANSITION_TASK, claim_agent, follow_task
from tasks.actions.locks import lock_task
from tasks.errors import GuardError, IllegalTransitionError, StaleTaskError
from tasks.guards import Guards
from tasks.models import HOLDING_AN_AGENT, Task, Transition
from tasks.models.eligibility import why_not_eligible, why_not_startable
from tasks.models.validators import validate_web_address
from tasks.signals import task_transitioned
from tasks.state_machine import InvalidTransition, TaskEvent, TaskStatus, task_transition

DEFAULT_BACKOFF = timedelta(minutes=15)
MAX_URL_LENGTH = 2000

#: The layers above add a function here that may lengthen the note of an event about to happen.
NOTE_WRITERS: list[Callable[[Actor, Task, TaskEvent, str], str]] = []

_YEARS_IN_EVERY_TIME_ZONE = range(MINYEAR + 1, MAXYEAR)
_FAILURES = {
    TaskEvent.AGENT_FAILED: "The agent failed.",
    TaskEvent.VERIFY_FAILED: "The work did not pass verification.",
    TaskEvent.EXECUTION_ERROR: "The agent could not start.",
    TaskEvent.TIMEOUT: "The agent timed out.",
    TaskEvent.PR_CLOSED: "The pull request was closed without being merged.",
}
_LIFECYCLE_FIELDS = [f.name for f in Task._meta.concrete_fields if not f.editable]


class _Inputs(NamedTuple):
    note: str
    agent_id: str | None
    resume_after: datetime | None
    pr_url: str
    question: str
    reply: str
    clean: bool
    start: bool
    merged_here: bool


@transaction.atomic
def fire(
    actor: Actor,
    task_id: str,
    event: TaskEvent,
    *,
    expected_status: TaskStatus | None = None,
    expected_fence: int | None = None,
    note: str = "",
    agent_id: str | None = None,
    resume_after: datetime | None = None,
    pr_url: str = "",
    question: str = "",
    reply: str = "",
    clean: bool = False,
    start: bool = False,
    merged_here: bool = False,
) -> Task:
    """Applies an event and returns the task as it now is, or raises a `TransitionError`.

    An input that the event does not take is ignored. A failure's note becomes `last_failure`.
    `clean` has ADMIN_RESTART set the earlier work aside. `start` has the orchestrator run the
    agent that a person has ASSIGNED. `merged_here` is PR_CREATED for work with no pull request.
    """
    require(actor, TRANSITION_TASK)
    event = TaskEvent(event)
    inputs = _Inputs(
        note, agent_id, resume_after, pr_url, question, reply, clean, start, merged_here
    )
    task = lock_task(task_id)
    if expected_status not in (None, task.status) or expected_fence not in (None, task.fence):
        raise StaleTaskError(_what_happened(task), **_facts(task))
    try:
        target = task_transition(task.state, event)
    except InvalidTransition as error:
        raise IllegalTransitionError(str(error), **_facts(task)) from error
    if reason := _missing_input(task, event, inputs) or Guards([task]).refusal(task, event):
        raise _refused(task, event, reason)

    for write in NOTE_WRITERS:
        inputs = inputs._replace(note=write(actor, task, event, inputs.note))
    source, held_by = task.status, task.assigned_agent_id
    task.status, task.status_changed_at = target.value, timezone.now()
    task.fence += 1
    details = _apply_event(actor, task, event, inputs) | _settle_in_status(task, inputs)
    task.save(update_fields=_LIFECYCLE_FIELDS)
    follow_task(task)
    transition = Transition.objects.create(
        task=task,
        fence=task.fence,
        from_status=source,
        to_status=task.status,
        event=event.value,
        actor=name_of(actor),
        agent_id=held_by or task.assigned_agent_id or "",
        at=task.status_changed_at,
        note=inputs.note,
        details=details,
    )
    task_transitioned.send(Task, task=task, transition=transition)
    return task


def _missing_input(task: Task, event: TaskEvent, inputs: _Inputs) -> str | None:
    if event is TaskEvent.ASSIGNED:
        return _why_not_assigned(task, inputs)
    if event is TaskEvent.PR_CREATED and not inputs.merged_here:
        if not inputs.pr_url:
            return "it needs the address of the pull request (pr_url)"
        _check_url(inputs.pr_url)
    return None


def _why_not_assigned(task: Task, inputs: _Inputs) -> str | None:
    if not inputs.agent_id:
        return "it needs a free agent (agent_id)"
    return (
        _why_not_free(inputs.agent_id)
        or why_not_eligible(task, inputs.agent_id)
        or (why_not_startable(task) if inputs.start else None)
    )


def _why_not_free(agent_id: str) -> str | None:
    # Locked, so that of two tasks that want one agent the second finds it taken.
    agent = Agent.objects.select_for_update(no_key=True).filter(pk=agent_id).first()
    if agent is None:
        return f"there is no agent '{agent_id}'"
    if agent.current_task_id:
        return f"the agent '{agent_id}' is busy with {agent.current_task_id}"
    if agent.state != Agent.State.IDLE:
        return f"the agent '{agent_id}' is in the state {agent.state}"
    return None


def _check_url(url: str) -> None:
    if len(url) > MAX_URL_LENGTH:
        raise ValidationError({"pr_url": f"Use at most {MAX_URL_LENGTH} characters."})
    try:
        validate_web_address(url)
    except ValidationError as error:
        raise ValidationError({"pr_url": error}) from None


def _apply_event(actor: Actor, task: Task, event: TaskEvent, inputs: _Inputs) -> dict[str, Any]:
    """The effects of the event itself. Returns what its history row should keep of the inputs."""
    if event in _FAILURES:
        task.last_failure = inputs.note or _FAILURES[event]
    match event:
        case TaskEvent.ASSIGNED:
            task.assigned_agent_id = inputs.agent_id
            task.driven_by_hand = actor is not None and not inputs.start
            claim_agent(task)
        case TaskEvent.RETRY:
            task.retry_count += 1
        case TaskEvent.ADMIN_RESTART:
            task.retry_count = 0
            task.question = task.reply = ""
            return {"clean": True} if inputs.clean else {}
        case TaskEvent.AGENT_QUESTION:
            task.question, task.reply = inputs.question, ""
            return {"question": task.question}
        case TaskEvent.HUMAN_REPLIED:
            task.reply = inputs.reply
            return {"reply": task.reply}
        case TaskEvent.PR_CREATED:
            task.pr_url = inputs.pr_url
            return {"pr_url": task.pr_url}
        case TaskEvent.PR_MERGED if not task.pr_url:
            return {"pr_url": ""}
    return {}


def _settle_in_status(task: Task, inputs: _Inputs) -> dict[str, Any]:
    """The effects of arriving in a status, by whichever event."""
    if task.status not in HOLDING_AN_AGENT:
        task.assigned_agent = None
    if task.status == TaskStatus.READY:
        task.driven_by_hand = False
    if task.status == TaskStatus.COMPLETED:
        task.last_failure = ""
    task.resume_after = None
    if task.status == TaskStatus.PAUSED:
        task.resume_after = inputs.resume_after or task.status_changed_at + DEFAULT_BACKOFF
        if task.resume_after.year not in _YEARS_IN_EVERY_TIME_ZONE:
            raise ValidationError({"resume_after": "This is too far from the present."})
        return {"resume_after": task.resume_after.isoformat()}
    return {}


def _refused(task: Task, event: TaskEvent, reason: str) -> GuardError:
    return GuardError(f"{event} is refused for {task.pk}: {reason}.", reason=reason, **_facts(task))


def _facts(task: Task) -> dict[str, Any]:
    return {"status": task.status, "fence": task.fence}


def _what_happened(task: Task) -> str:
    last = task.history.last()
    if last is None:
        return f"{task.pk} is {task.status}, which is not what this request expected."
    when = timezone.localtime(last.at).strftime("%Y-%m-%d %H:%M:%S %Z")
    return (
        f"{task.pk} is now {task.status}: {last.actor or 'Gateline'} moved it from "
        f"{last.from_status} with {last.event} at {when}."
    )
