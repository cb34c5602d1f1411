"""What real endpoints answer on a bad day, as a step, a task, a review and a hook meet it."""

import pytest
from django.utils import timezone

from pipelines.agents.calls import BACKOFF_SECONDS
from pipelines.agents.models import Agent
from pipelines.runs.models import Question
from tasks.hooks.models import HookRun
from tasks.models import Project
from tasks.orchestrator.doing import MAX_OUTAGES
from tests.support.background import work_until_idle
from tests.support.fake_model import FakeModel, HangUp, Refuse, Reply, Say
from tests.support.pipelines import step
from tests.support.runs import in_line, run_pipeline, skip_wait
from tests.tasks.hooks.records import make_hook, run_once
from tests.tasks.orchestrator.agents import events, fresh, holdup, skip_waits
from tests.tasks.records import make_task

TRIES = len(BACKOFF_SECONDS) + 1
BAD_GATEWAY = Reply(502, "Bad Gateway")
BROKEN_OFF = Say("The first half of the", "error")
TRANSIENT = [
    BAD_GATEWAY,
    Refuse(503, "Busy."),
    HangUp(),
    HangUp(reset=True),
    Reply(200, {"choices": []}),
    Reply(200, {"error": {"code": 502, "message": "Provider returned error"}}),
    Reply(200, '{"choices": [{"message": {"content": "Hel'),
    BROKEN_OFF,
]
GARBLED = '{"passed": false, "error_message": "No "such" file"}'


@pytest.fixture(params=["openai", "model"])
def model(home, request):
    with FakeModel() as fake:
        config = fake.model_config if request.param == "model" else fake.agent_config
        Agent.objects.create(id="model", agent_type=request.param, config=config)
        yield fake


def agent():
    return Agent.objects.get(pk="model")


def run_step():
    return run_pipeline(in_line(step("write", "agent", agent_id="model")))


def seconds_until(moment):
    return (moment - timezone.now()).total_seconds()


def work(*, waits=0):
    work_until_idle()
    for _ in range(waits):
        skip_waits()
        HookRun.objects.exclude(resume_at=None).update(resume_at=timezone.now())
        work_until_idle()


@pytest.mark.parametrize("fault", TRANSIENT, ids=str)
def test_a_step_waits_out_a_transient_fault(model, fault):
    model.script(fault, "Hello")
    run = run_step()
    assert (run.status, run.steps.get().waiting_for) == ("waiting", "retry")
    assert seconds_until(run.due_at) < 2
    run = skip_wait(run)
    assert (run.status, run.output, agent().state) == ("passed", "Hello", "IDLE")


def test_retries_grow_longer_and_end_in_an_error_whose_tokens_count(model):
    model.script(BROKEN_OFF)
    run, waits = run_step(), []
    while run.status == "waiting":
        waits.append(seconds_until(run.due_at))
        run = skip_wait(run)
    assert len(model.requests) == TRIES
    assert waits[-1] > 20 > 2 > waits[0]
    assert (run.status, run.output) == ("error", "")
    assert f"tried {TRIES} times" in run.error
    assert run.tokens_used == agent().total_tokens_used == TRIES * FakeModel.TOKENS


def test_reasoning_is_not_output(model):
    model.script("Let me weigh this up.\n</think>\n\nHello")
    assert run_step().output == "Hello"


@pytest.mark.parametrize(
    ("reply", "seconds"),
    [
        (Reply(429, [{"error": {"message": "Quota exceeded. " * 60 + "Retry in 12.5s."}}]), 12.5),
        (Refuse(402, "Insufficient credits"), 3600),
    ],
)
def test_a_limit_that_a_step_meets_holds_back_tasks_too(model, reply, seconds):
    model.script(reply)
    run, task = run_step(), make_task()
    work()
    assert (run.steps.get().waiting_for, fresh(task).status) == ("rate_limit", "READY")
    assert seconds - 12 < seconds_until(run.due_at) <= seconds
    assert (agent().state, agent().paused_until) == ("PAUSED", run.due_at)


def test_a_limit_does_not_hand_a_gate_to_another_agent(model, hire):
    hire(agent_id="passes-anything", takes_tasks=False)
    model.script(Refuse(429), "FAIL")
    run = skip_wait(run_pipeline(in_line(step("check", "gate"))))
    assert (run.status, run.steps.get().answers[0]["agent_id"]) == ("failed", "model")


@pytest.mark.parametrize("fault", TRANSIENT, ids=str)
def test_a_transient_fault_costs_a_task_nothing(model, fault):
    model.script(fault, "Done.")
    task = make_task()
    work()
    assert (fresh(task).status, agent().state) == ("IN_PROGRESS", "BUSY")
    assert holdup(task).startswith("It will be tried again shortly.")
    work(waits=1)
    assert events(task) == ["ASSIGNED", "AGENT_STARTED", "AGENT_COMPLETED", "VERIFY_PASSED"]
    assert (fresh(task).retry_count, agent().state) == (0, "IDLE")


def test_a_lasting_outage_pauses_a_task_and_at_last_blocks_it_with_its_retries_unused(model):
    model.script(BAD_GATEWAY)
    task = make_task()
    work(waits=TRIES - 1)
    assert (fresh(task).status, agent().state) == ("PAUSED", "PAUSED")
    work(waits=MAX_OUTAGES * TRIES)
    assert len(model.requests) == MAX_OUTAGES * TRIES
    assert (fresh(task).status, fresh(task).retry_count, agent().state) == ("BLOCKED", 0, "IDLE")
    assert "502" in fresh(task).last_failure


@pytest.mark.parametrize(
    "reply",
    [
        '{"passed": false, "error_message": "The file is not there."}\n\nSorry about that.',
        'I could not do it: {"passed": false, "error_message": "No file."}',
        Refuse(400, "Too long.", "context_length_exceeded"),
        Refuse(429, "Request too large: limit 30000, requested 45000.", "rate_limit_exceeded"),
    ],
    ids=str,
)
def test_an_attempt_fails_and_the_agent_takes_the_next_task(model, reply):
    model.script(reply, "Done.")
    first, second = make_task(max_retries=0, priority=1), make_task()
    work()
    assert events(first) == ["ASSIGNED", "AGENT_STARTED", "AGENT_FAILED", "MAX_RETRIES"]
    assert (fresh(second).status, agent().state) == ("COMPLETED", "IDLE")


@pytest.mark.parametrize(
    ("second", "status"),
    [
        ('Done.\n{"passed": true}', "COMPLETED"),
        (GARBLED, "BLOCKED"),
        ("There is no file.", "BLOCKED"),
    ],
)
def test_a_garbled_report_is_asked_for_once_more(model, second, status):
    model.script(GARBLED, second)
    task = make_task(max_retries=0)
    work()
    assert fresh(task).status == status
    assert [GARBLED in request.prompt for request in model.requests] == [False, True]
    assert Project.objects.get().total_tokens_used == 2 * FakeModel.TOKENS


@pytest.fixture
def reviewed(model, hire):
    hire(agent_id="author")
    return make_task(verification_type="QA_AGENT")


def test_a_review_waits_out_a_transient_fault(model, reviewed):
    model.script(BAD_GATEWAY, "PASS")
    work(waits=1)
    assert (fresh(reviewed).status, fresh(reviewed).retry_count) == ("COMPLETED", 0)


def test_a_review_that_outages_keep_from_happening_goes_to_a_person(model, reviewed):
    model.script(BAD_GATEWAY)
    work(waits=MAX_OUTAGES * TRIES + 2)
    assert len(model.requests) == MAX_OUTAGES * TRIES
    assert (fresh(reviewed).status, agent().state) == ("VERIFYING", "IDLE")
    assert Question.objects.open().get().task_id == reviewed.pk


@pytest.mark.parametrize(("faults", "status"), [(TRIES - 1, "completed"), (TRIES, "failed")])
def test_a_hook_has_the_same_retries(model, faults, status):
    model.script(*[BROKEN_OFF] * faults, "All is well.")
    run = run_once(make_hook(prompt_template="Look", llm_config={"agent_id": "model"}))
    assert (run.status, seconds_until(run.resume_at) < 2) == ("running", True)
    work(waits=TRIES)
    run.refresh_from_db()
    assert (run.status, len(model.requests)) == (status, TRIES)
    spent = {run.tokens_used, agent().total_tokens_used, Project.objects.get().total_tokens_used}
    assert spent == {TRIES * FakeModel.TOKENS}
