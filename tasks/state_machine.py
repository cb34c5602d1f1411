"""The task lifecycle as a lookup table. Guards and effects are in `tasks.actions.transitions`."""

from collections.abc import Mapping
from enum import StrEnum
from types import MappingProxyType


class TaskStatus(StrEnum):
    DEFINED = "DEFINED"
    READY = "READY"
    ASSIGNED = "ASSIGNED"
    IN_PROGRESS = "IN_PROGRESS"
    WAITING_INPUT = "WAITING_INPUT"
    PAUSED = "PAUSED"
    VERIFYING = "VERIFYING"
    AWAITING_APPROVAL = "AWAITING_APPROVAL"
    FAILED = "FAILED"
    BLOCKED = "BLOCKED"
    COMPLETED = "COMPLETED"


class TaskEvent(StrEnum):
    DEPS_MET = "DEPS_MET"
    ASSIGNED = "ASSIGNED"
    AGENT_STARTED = "AGENT_STARTED"
    AGENT_COMPLETED = "AGENT_COMPLETED"
    AGENT_FAILED = "AGENT_FAILED"
    TOKENS_EXHAUSTED = "TOKENS_EXHAUSTED"
    AGENT_QUESTION = "AGENT_QUESTION"
    HUMAN_REPLIED = "HUMAN_REPLIED"
    INPUT_TIMEOUT = "INPUT_TIMEOUT"
    RESUME_TIMER = "RESUME_TIMER"
    VERIFY_PASSED = "VERIFY_PASSED"
    VERIFY_FAILED = "VERIFY_FAILED"
    PR_CREATED = "PR_CREATED"
    PR_MERGED = "PR_MERGED"
    PR_CLOSED = "PR_CLOSED"
    RETRY = "RETRY"
    MAX_RETRIES = "MAX_RETRIES"
    TIMEOUT = "TIMEOUT"
    EXECUTION_ERROR = "EXECUTION_ERROR"
    RECOVERY = "RECOVERY"
    ADMIN_STOP = "ADMIN_STOP"
    ADMIN_RESTART = "ADMIN_RESTART"
    ADMIN_SKIP = "ADMIN_SKIP"


_TABLE = {
    TaskStatus.DEFINED: {
        TaskEvent.DEPS_MET: TaskStatus.READY,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
    TaskStatus.READY: {
        TaskEvent.ASSIGNED: TaskStatus.ASSIGNED,
    },
    TaskStatus.ASSIGNED: {
        TaskEvent.AGENT_STARTED: TaskStatus.IN_PROGRESS,
        TaskEvent.EXECUTION_ERROR: TaskStatus.READY,
        TaskEvent.RECOVERY: TaskStatus.READY,
        TaskEvent.TIMEOUT: TaskStatus.BLOCKED,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
    TaskStatus.IN_PROGRESS: {
        TaskEvent.AGENT_COMPLETED: TaskStatus.VERIFYING,
        TaskEvent.AGENT_FAILED: TaskStatus.FAILED,
        TaskEvent.TOKENS_EXHAUSTED: TaskStatus.PAUSED,
        TaskEvent.AGENT_QUESTION: TaskStatus.WAITING_INPUT,
        TaskEvent.RETRY: TaskStatus.READY,
        TaskEvent.RECOVERY: TaskStatus.READY,
        TaskEvent.TIMEOUT: TaskStatus.BLOCKED,
        TaskEvent.MAX_RETRIES: TaskStatus.BLOCKED,
        TaskEvent.ADMIN_STOP: TaskStatus.BLOCKED,
    },
    TaskStatus.WAITING_INPUT: {
        TaskEvent.HUMAN_REPLIED: TaskStatus.IN_PROGRESS,
        TaskEvent.INPUT_TIMEOUT: TaskStatus.PAUSED,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
    TaskStatus.PAUSED: {
        TaskEvent.RESUME_TIMER: TaskStatus.READY,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
    TaskStatus.VERIFYING: {
        TaskEvent.VERIFY_PASSED: TaskStatus.COMPLETED,
        TaskEvent.PR_CREATED: TaskStatus.AWAITING_APPROVAL,
        TaskEvent.VERIFY_FAILED: TaskStatus.FAILED,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
    TaskStatus.AWAITING_APPROVAL: {
        TaskEvent.PR_MERGED: TaskStatus.COMPLETED,
        TaskEvent.PR_CLOSED: TaskStatus.BLOCKED,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
    TaskStatus.FAILED: {
        TaskEvent.RETRY: TaskStatus.READY,
        TaskEvent.MAX_RETRIES: TaskStatus.BLOCKED,
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
        TaskEvent.ADMIN_SKIP: TaskStatus.COMPLETED,
    },
    TaskStatus.BLOCKED: {
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
        TaskEvent.ADMIN_SKIP: TaskStatus.COMPLETED,
    },
    TaskStatus.COMPLETED: {
        TaskEvent.ADMIN_RESTART: TaskStatus.READY,
    },
}

VALID_TASK_TRANSITIONS: Mapping[tuple[TaskStatus, TaskEvent], TaskStatus] = MappingProxyType(
    {(status, event): to for status, row in _TABLE.items() for event, to in row.items()}
)
VALID_STATUS_TRANSITIONS = frozenset(
    (status, to) for (status, _), to in VALID_TASK_TRANSITIONS.items()
)


class InvalidTransition(Exception):
    def __init__(self, state: TaskStatus, event: TaskEvent) -> None:
        super().__init__(state, event)
        self.state = state
        self.event = event

    def __str__(self) -> str:
        return f"Invalid transition: ({self.state}, {self.event})"


def task_transition(current: TaskStatus, event: TaskEvent) -> TaskStatus:
    try:
        return VALID_TASK_TRANSITIONS[current, event]
    except KeyError:
        raise InvalidTransition(current, event) from None


def is_valid_status_transition(from_status: TaskStatus, to_status: TaskStatus) -> bool:
    return (from_status, to_status) in VALID_STATUS_TRANSITIONS


def transitions_from(status: TaskStatus) -> Mapping[TaskEvent, TaskStatus]:
    return MappingProxyType(_TABLE[status])
