from datetime import UTC, datetime

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction

from pipelines.agents.models import Agent
from pipelines.errors import ConflictError
from tasks.actions.agents import reset_agent
from tasks.actions.transitions import DEFAULT_BACKOFF, fire
from tasks.errors import GuardError, IllegalTransitionError, StaleTaskError
from tasks.models import Task
from tasks.signals import task_transitioned
from tasks.state_machine import VALID_TASK_TRANSITIONS, TaskEvent, TaskStatus
from tests.tasks.records import advance, make_agent, make_task
from tests.tasks.routes import ROUTE_TO

pytestmark = pytest.mark.django_db

AGENT_STATE = {"ASSIGNED": "STARTING", "IN_PROGRESS": "BUSY", "WAITING_INPUT": "PAUSED"}


def stored(task):
    return Task.objects.filter(pk=task.pk).values().get()


@pytest.mark.parametrize(("status", "event"), list(VALID_TASK_TRANSITIONS))
def test_each_transition_leaves_one_row_and_true_records(status, event):
    task = make_task(status=status, max_retries=0 if event == "MAX_RETRIES" else 3)
    rows, target = task.history.count(), VALID_TASK_TRANSITIONS[status, event]
    advance(task, event)

    task.refresh_from_db()
    (row,) = task.history.all()[rows:]
    assert (row.from_status, row.event, row.to_status) == (status, event, target)
    assert (task.status, task.fence, task.status_changed_at) == (target, rows + 1, row.at)
    assert (task.resume_after is not None) == (target == "PAUSED")
    working = Agent.objects.exclude(state="IDLE", current_task_id=None)
    assert list(working.values_list("id", "state", "current_task_id")) == (
        [(task.assigned_agent_id, AGENT_STATE[target], task.id)] if target in AGENT_STATE else []
    )


@pytest.mark.parametrize("status", TaskStatus)
def test_any_other_event_is_refused_and_writes_nothing(status):
    task = make_task(status=status)
    before = stored(task), task.history.count()
    for event in TaskEvent:
        if (status, event) not in VALID_TASK_TRANSITIONS:
            with pytest.raises(IllegalTransitionError, match=rf"\({status}, {event}\)"):
                fire(None, task.id, event)
    assert (stored(task), task.history.count()) == before


def test_a_task_waits_for_every_dependency_unless_it_is_restarted():
    make_task("done", status="COMPLETED")
    make_task("brave-otter", status="VERIFYING")
    task = make_task(depends_on=["done", "brave-otter"])
    with pytest.raises(GuardError, match=r"waiting for brave-otter\.$"):
        advance(task, "DEPS_MET")
    assert advance(task, "ADMIN_RESTART").status == "READY"


@pytest.mark.parametrize(
    ("agent_id", "reason"),
    [
        (None, "needs a free agent"),
        ("nobody", "no agent 'nobody'"),
        ("agent-1", "busy with first"),
        ("broken", "in the state ERROR"),
    ],
)
def test_assigning_needs_an_agent_that_is_free(agent_id, reason):
    make_task("first", status="WAITING_INPUT")
    make_agent("broken", state="ERROR")
    make_agent("spare")
    with pytest.raises(GuardError, match=reason):
        fire(None, make_task(status="READY").id, "ASSIGNED", agent_id=agent_id)


def test_work_assigned_by_a_person_is_marked_until_it_is_queued_again(operator):
    task = fire(operator, make_task(status="READY").id, "ASSIGNED", agent_id=make_agent().id)
    assert advance(task, "AGENT_STARTED", "AGENT_FAILED").driven_by_hand
    assert not advance(task, "RETRY").driven_by_hand
    assert not advance(task, "ASSIGNED").driven_by_hand


def test_retries_count_up_to_the_maximum_and_a_restart_resets_them():
    task = make_task(status="FAILED", max_retries=1)
    with pytest.raises(GuardError, match="retries are left"):
        advance(task, "MAX_RETRIES")
    assert advance(task, "RETRY", *ROUTE_TO["FAILED"][1:]).retry_count == 1
    with pytest.raises(GuardError, match=r"no retries are left \(1 of 1 used\)"):
        advance(task, "RETRY")
    assert advance(task, "MAX_RETRIES", "ADMIN_RESTART").retry_count == 0


def test_a_pause_lasts_until_the_given_time_or_for_the_default():
    paused = make_task(status="PAUSED")
    assert paused.resume_after == paused.status_changed_at + DEFAULT_BACKOFF
    given, task = datetime(2100, 1, 1, tzinfo=UTC), make_task(status="IN_PROGRESS")
    with pytest.raises(ValidationError, match="too far"):
        fire(None, task.id, "TOKENS_EXHAUSTED", resume_after=given.replace(year=9999))
    assert fire(None, task.id, "TOKENS_EXHAUSTED", resume_after=given).resume_after == given


def test_a_task_that_requires_approval_completes_only_through_a_pull_request():
    task = make_task(status="VERIFYING", requires_approval=True)
    with pytest.raises(GuardError, match="requires approval"):
        advance(task, "VERIFY_PASSED")
    with pytest.raises(GuardError, match="pr_url"):
        fire(None, task.id, "PR_CREATED")
    with pytest.raises(ValidationError, match="http"):
        fire(None, task.id, "PR_CREATED", pr_url="javascript:alert(1)")
    done = advance(task, "PR_CREATED", "PR_MERGED")
    assert (done.status, done.pr_url) == ("COMPLETED", "https://example.com/shop/pull/1")


def test_the_question_reply_and_last_failure_are_kept(operator):
    task = advance(make_task(status="WAITING_INPUT"), "HUMAN_REPLIED")
    task = fire(operator, task.id, "AGENT_FAILED", note="Out of green.")
    assert (task.question, task.reply) == ("Which colour?", "Green.")
    assert advance(task, "RETRY").last_failure == "Out of green."
    row = task.history.get(event="AGENT_FAILED")
    assert (row.actor, row.note, row.agent_id) == ("operator", "Out of green.", "agent-1")


def test_the_fence_refuses_a_caller_whose_task_went_round_to_the_same_status(operator):
    seen = make_task(status="BLOCKED")
    advance(seen, "ADMIN_RESTART", "ASSIGNED", "AGENT_STARTED")
    fire(operator, seen.id, "ADMIN_STOP")
    with pytest.raises(StaleTaskError, match="operator moved it from IN_PROGRESS with ADMIN_STOP"):
        fire(None, seen.id, "ADMIN_SKIP", expected_status="BLOCKED", expected_fence=seen.fence)


def test_a_receiver_that_fails_undoes_the_transition():
    task = make_task(status="IN_PROGRESS")

    def refuse(task, transition, **kwargs):
        raise RuntimeError(f"{task.status} by {transition.event}")

    task_transitioned.connect(refuse)
    try:
        with pytest.raises(RuntimeError, match="BLOCKED by ADMIN_STOP"):
            advance(task, "ADMIN_STOP")
    finally:
        task_transitioned.disconnect(refuse)
    assert (stored(task)["status"], Agent.objects.get().state) == ("IN_PROGRESS", "BUSY")


def test_only_operators_fire_events(viewer, designer):
    for user in (viewer, designer):
        with pytest.raises(PermissionDenied, match="transition_task"):
            fire(user, make_task().id, "DEPS_MET")


def test_saving_a_stale_copy_does_not_undo_a_transition():
    stale = make_task(status="IN_PROGRESS")
    advance(stale, "ADMIN_STOP")
    stale.title = "Renamed"
    stale.save()
    assert (stored(stale)["title"], stored(stale)["status"]) == ("Renamed", "BLOCKED")


@pytest.mark.parametrize(
    "changes",
    [
        {"status": "LOST"},
        {"status": "ASSIGNED"},
        {"status": "IN_PROGRESS"},
        {"status": "IN_PROGRESS", "assigned_agent": "agent-1"},
        {"assigned_agent": "spare"},
        {"status": "PAUSED"},
        {"resume_after": datetime(2100, 1, 1, tzinfo=UTC)},
        {"retry_count": 4},
        {"status": "AWAITING_APPROVAL"},
    ],
)
def test_the_database_holds_the_invariants_too(changes):
    make_task(status="IN_PROGRESS")
    make_agent("spare")
    task = make_task(status="READY")
    with pytest.raises(IntegrityError), transaction.atomic():
        Task.objects.filter(pk=task.pk).update(**changes)


def test_an_agent_stays_in_error_until_it_is_reset(operator):
    task = make_task(status="IN_PROGRESS")
    Agent.objects.update(state="ERROR")
    assert reset_agent(operator, "agent-1").state == "BUSY"
    Agent.objects.update(state="ERROR")
    advance(task, "RECOVERY")
    assert Agent.objects.values_list("state", "current_task_id").get() == ("ERROR", None)
    assert reset_agent(operator, "agent-1").state == "IDLE"
    with pytest.raises(ConflictError, match="needs no reset"):
        reset_agent(operator, "agent-1")
