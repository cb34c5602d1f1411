"""What people are shown for each status and event."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tasks.state_machine import TaskEvent, TaskStatus

# One event can have several causes. Gateline starts its note with one of these to say which.
CONFLICT_NOTE = "The task has a merge conflict."
CANNOT_START_NOTE = "The task cannot start."
OUTAGES_NOTE = "Too many attempts in a row met an outage."
SENT_BACK_NOTE = "The work was sent back, because it could not be merged."
NOTHING_CHECKED_NOTE = "Nothing was checked"


class StatusWords(NamedTuple):
    label: str
    #: A `data-tone` of the stylesheets.
    tone: str
    meaning: str


class Outcome(NamedTuple):
    """How an event reads once it has happened."""

    label: str
    tone: str = "warning"


class EventWords(NamedTuple):
    label: str
    #: What a person decides, as against what agents and the clock usually report.
    is_operators: bool = False
    #: What to confirm first, for an event that ends or overrides work.
    warning: str = ""
    #: What to call the note, where it does more than go into the history.
    note_label: str = "Note"


STATUSES = {
    TaskStatus.DEFINED: StatusWords("Defined", "neutral", "Waits for the tasks it depends on."),
    TaskStatus.READY: StatusWords("Ready", "teal", "Queued for an agent."),
    TaskStatus.ASSIGNED: StatusWords("Assigned", "info", "Has an agent, which has not started."),
    TaskStatus.IN_PROGRESS: StatusWords("In progress", "accent", "Its agent is working."),
    TaskStatus.WAITING_INPUT: StatusWords(
        "Waiting for input", "warning", "Its agent asked a question."
    ),
    TaskStatus.PAUSED: StatusWords("Paused", "neutral", "Rejoins the queue at a set time."),
    TaskStatus.VERIFYING: StatusWords("Verifying", "purple", "The work is being checked."),
    TaskStatus.AWAITING_APPROVAL: StatusWords(
        "Awaiting approval", "warning", "Its pull request is open."
    ),
    TaskStatus.FAILED: StatusWords("Failed", "pink", "The attempt failed, and may be retried."),
    TaskStatus.BLOCKED: StatusWords("Blocked", "fail", "Goes no further until an operator acts."),
    TaskStatus.COMPLETED: StatusWords("Completed", "pass", "Tasks that wait for it go ahead."),
}

_WORK_STAYS = "Any work under way is ended. What was written so far stays for the next attempt."

# In the order that buttons are shown: the way forward first.
EVENTS = {
    TaskEvent.HUMAN_REPLIED: EventWords("Reply", is_operators=True),
    TaskEvent.ASSIGNED: EventWords("Assign", is_operators=True),
    TaskEvent.RESUME_TIMER: EventWords("Resume", is_operators=True),
    TaskEvent.DEPS_MET: EventWords("Dependencies met"),
    TaskEvent.AGENT_STARTED: EventWords("Agent started"),
    TaskEvent.AGENT_COMPLETED: EventWords("Agent completed"),
    TaskEvent.PR_CREATED: EventWords("Pull request opened"),
    TaskEvent.VERIFY_PASSED: EventWords("Approve", is_operators=True),
    TaskEvent.PR_MERGED: EventWords("Approve as merged", is_operators=True),
    TaskEvent.VERIFY_FAILED: EventWords(
        "Reject",
        is_operators=True,
        warning="The attempt fails, and your note is the next one's feedback.",
        note_label="What must change",
    ),
    TaskEvent.PR_CLOSED: EventWords(
        "Reject as closed",
        is_operators=True,
        warning="The task is blocked. Its pull request is not touched.",
    ),
    TaskEvent.ADMIN_STOP: EventWords(
        "Stop",
        is_operators=True,
        warning="Its agent is stopped, and the task is blocked. What was written so far is kept: "
        "a Restart can carry on from it, or start clean.",
    ),
    TaskEvent.ADMIN_RESTART: EventWords(
        "Restart",
        is_operators=True,
        warning="It joins the queue at once, whatever it depends on, with its retries reset. "
        "Anything that is running for it is ended.",
        note_label="Note for the agent",
    ),
    TaskEvent.ADMIN_SKIP: EventWords(
        "Skip",
        is_operators=True,
        warning="It counts as completed, so tasks that wait for it go ahead. Any work on its "
        "branch reaches them too, even work that was rejected or failed its tests.",
    ),
    TaskEvent.AGENT_QUESTION: EventWords("Agent asked"),
    TaskEvent.TOKENS_EXHAUSTED: EventWords("Out of tokens"),
    TaskEvent.INPUT_TIMEOUT: EventWords("No reply in time"),
    TaskEvent.AGENT_FAILED: EventWords("Agent failed", warning="The attempt ends as a failure."),
    TaskEvent.RETRY: EventWords("Retry", warning=f"This uses one retry. {_WORK_STAYS}"),
    TaskEvent.RECOVERY: EventWords("Recover", warning=_WORK_STAYS),
    TaskEvent.EXECUTION_ERROR: EventWords("Could not start"),
    TaskEvent.TIMEOUT: EventWords("Timed out", warning=_WORK_STAYS),
    TaskEvent.MAX_RETRIES: EventWords(
        "Out of retries", warning="The task is blocked until an operator acts."
    ),
}

_OUTCOMES = {
    TaskEvent.DEPS_MET: Outcome("Dependencies met", "info"),
    TaskEvent.ASSIGNED: Outcome("Assigned", "info"),
    TaskEvent.AGENT_STARTED: Outcome("Agent started", "info"),
    TaskEvent.AGENT_COMPLETED: Outcome("Agent completed", "info"),
    TaskEvent.AGENT_FAILED: Outcome("Agent failed", "fail"),
    TaskEvent.AGENT_QUESTION: Outcome("Agent asked"),
    TaskEvent.HUMAN_REPLIED: Outcome("Replied", "info"),
    TaskEvent.INPUT_TIMEOUT: Outcome("No reply in time"),
    TaskEvent.TOKENS_EXHAUSTED: Outcome("Paused by a limit or an outage"),
    TaskEvent.RESUME_TIMER: Outcome("Resumed", "info"),
    TaskEvent.VERIFY_PASSED: Outcome("Passed verification", "pass"),
    TaskEvent.VERIFY_FAILED: Outcome("Failed verification", "fail"),
    TaskEvent.PR_CREATED: Outcome("Pull request opened", "info"),
    TaskEvent.PR_MERGED: Outcome("Pull request merged", "pass"),
    TaskEvent.PR_CLOSED: Outcome("Pull request closed", "fail"),
    TaskEvent.RETRY: Outcome("Retried"),
    TaskEvent.MAX_RETRIES: Outcome("Out of retries"),
    TaskEvent.RECOVERY: Outcome("Recovered"),
    TaskEvent.EXECUTION_ERROR: Outcome("Could not start", "fail"),
    TaskEvent.TIMEOUT: Outcome("Timed out", "fail"),
    TaskEvent.ADMIN_STOP: Outcome("Stopped"),
    TaskEvent.ADMIN_RESTART: Outcome("Restarted"),
    TaskEvent.ADMIN_SKIP: Outcome("Skipped"),
}
_OUTCOMES_BY_NOTE = {
    (TaskEvent.TIMEOUT, CONFLICT_NOTE): Outcome("Merge conflict", "fail"),
    (TaskEvent.AGENT_FAILED, CONFLICT_NOTE): Outcome("Merge conflict", "fail"),
    (TaskEvent.VERIFY_FAILED, CONFLICT_NOTE): Outcome("Merge conflict", "fail"),
    (TaskEvent.TIMEOUT, CANNOT_START_NOTE): Outcome("Could not start", "fail"),
    (TaskEvent.TIMEOUT, OUTAGES_NOTE): Outcome("Gave up after outages", "fail"),
    (TaskEvent.ADMIN_RESTART, SENT_BACK_NOTE): Outcome("Sent back to its agent"),
    (TaskEvent.VERIFY_PASSED, NOTHING_CHECKED_NOTE): Outcome("Completed without checks"),
}


def outcome_of(event: TaskEvent, *, actor: str, note: str, details: Mapping[str, Any]) -> Outcome:
    """What really happened, which the event alone does not always say."""
    match event:
        case TaskEvent.VERIFY_PASSED if actor:
            return Outcome("Approved", "pass")
        case TaskEvent.VERIFY_FAILED if actor:
            return Outcome("Rejected", "fail")
        case TaskEvent.ADMIN_RESTART if details.get("clean"):
            return Outcome("Restarted clean")
        case TaskEvent.PR_CREATED if details.get("pr_url") == "":
            return Outcome("Approved", "pass")
        case TaskEvent.PR_MERGED if details.get("pr_url") == "":
            return Outcome("Merged", "pass")
    for (noted_event, start), outcome in _OUTCOMES_BY_NOTE.items():
        if event is noted_event and note.startswith(start):
            return outcome
    return _OUTCOMES[event]
