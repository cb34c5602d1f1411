import itertools
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from tasks.diagrams import lifecycle
from tasks.state_machine import (
    VALID_STATUS_TRANSITIONS,
    VALID_TASK_TRANSITIONS,
    InvalidTransition,
    TaskEvent,
    TaskStatus,
    is_valid_status_transition,
    task_transition,
)
from tasks.vocabulary import EVENTS, STATUSES
from tests.support.server import ROOT, clean_environment

# By event, where the source is by status, so that a slip in one is not repeated in the other.
BY_EVENT = """
DEPS_MET          READY              DEFINED
ASSIGNED          ASSIGNED           READY
AGENT_STARTED     IN_PROGRESS        ASSIGNED
AGENT_COMPLETED   VERIFYING          IN_PROGRESS
AGENT_FAILED      FAILED             IN_PROGRESS
TOKENS_EXHAUSTED  PAUSED             IN_PROGRESS
AGENT_QUESTION    WAITING_INPUT      IN_PROGRESS
HUMAN_REPLIED     IN_PROGRESS        WAITING_INPUT
INPUT_TIMEOUT     PAUSED             WAITING_INPUT
RESUME_TIMER      READY              PAUSED
VERIFY_PASSED     COMPLETED          VERIFYING
VERIFY_FAILED     FAILED             VERIFYING
PR_CREATED        AWAITING_APPROVAL  VERIFYING
PR_MERGED         COMPLETED          AWAITING_APPROVAL
PR_CLOSED         BLOCKED            AWAITING_APPROVAL
RETRY             READY              IN_PROGRESS FAILED
MAX_RETRIES       BLOCKED            IN_PROGRESS FAILED
TIMEOUT           BLOCKED            ASSIGNED IN_PROGRESS
EXECUTION_ERROR   READY              ASSIGNED
RECOVERY          READY              ASSIGNED IN_PROGRESS
ADMIN_STOP        BLOCKED            IN_PROGRESS
ADMIN_SKIP        COMPLETED          FAILED BLOCKED
ADMIN_RESTART     READY              DEFINED ASSIGNED WAITING_INPUT PAUSED VERIFYING
ADMIN_RESTART     READY              AWAITING_APPROVAL FAILED BLOCKED COMPLETED
"""
EXPECTED = {
    (source, event): target
    for event, target, *sources in map(str.split, BY_EVENT.strip().splitlines())
    for source in sources
}


def test_there_are_11_statuses_23_events_and_36_transitions():
    assert (len(TaskStatus), len(TaskEvent), len(VALID_TASK_TRANSITIONS)) == (11, 23, 36)
    assert VALID_TASK_TRANSITIONS == EXPECTED


@pytest.mark.parametrize(("status", "event"), list(itertools.product(TaskStatus, TaskEvent)))
def test_each_pair_leads_to_its_status_or_is_an_error(status, event):
    if (status, event) in EXPECTED:
        assert task_transition(status, event) is TaskStatus[EXPECTED[status, event]]
        return
    with pytest.raises(InvalidTransition) as refusal:
        task_transition(status, event)
    assert (refusal.value.state, refusal.value.event) == (status, event)
    assert str(refusal.value) == f"Invalid transition: ({status.name}, {event.name})"


def test_status_pairs_are_those_that_some_event_joins():
    joined = {(source, target) for (source, _), target in EXPECTED.items()}
    assert joined == VALID_STATUS_TRANSITIONS
    for pair in itertools.product(TaskStatus, repeat=2):
        assert is_valid_status_transition(*pair) == (pair in joined)


def test_the_error_survives_a_trip_between_processes():
    error = pickle.loads(pickle.dumps(InvalidTransition(TaskStatus.READY, TaskEvent.PR_MERGED)))
    assert str(error) == "Invalid transition: (READY, PR_MERGED)"


def test_the_machine_and_the_cycle_checks_import_without_django():
    code = "import sys, tasks.state_machine, tasks.dependencies; sys.exit('django' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], env=clean_environment(), check=True)


def test_every_status_and_event_has_its_own_words():
    assert len({STATUSES[status].label for status in TaskStatus}) == len(TaskStatus)
    assert len({EVENTS[event].label for event in TaskEvent}) == len(TaskEvent)


def test_the_diagram_has_every_status_and_an_arrow_for_each_pair():
    assert {box.status for box in lifecycle.boxes()} == set(TaskStatus)
    assert {(a.source, a.target) for a in lifecycle.arrows()} == VALID_STATUS_TRANSITIONS


@pytest.mark.parametrize(
    "generated", [lifecycle.as_mermaid(), lifecycle.as_glossary()], ids=["diagram", "glossary"]
)
def test_the_manual_shows_the_present_lifecycle(generated):
    manual = Path(ROOT, "docs/tasks.md").read_text()
    assert generated in manual, f"Put this in docs/tasks.md:\n{generated}"
