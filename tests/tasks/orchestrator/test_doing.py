from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone

from pipelines.agents.models import Agent
from pipelines.runs.actions import answer_question
from pipelines.runs.models import Question
from tasks.actions.agents import reset_agent
from tasks.actions.transitions import fire
from tasks.models import Project, Task
from tasks.orchestrator import doing
from tests.support.background import work_until_idle
from tests.support.fake_model import FakeModel, Refuse
from tests.tasks.orchestrator.agents import events, fresh, holdup, skip_waits
from tests.tasks.records import make_agent, make_task

pytestmark = pytest.mark.usefixtures("home")

START = ["ASSIGNED", "AGENT_STARTED"]
FINISH = ["AGENT_COMPLETED", "VERIFY_PASSED"]


def test_an_agent_takes_a_task_to_completed_and_its_tokens_add_up(hire):
    agent = hire("report(summary='Done', tokens_used=40, files_changed=['a.py'])")
    first, second = make_task(), make_task()
    work_until_idle()
    assert events(first) == events(second) == START + FINISH
    attempt = first.attempts.get()
    assert (attempt.output, attempt.tokens_used, attempt.files_changed) == ("Done", 40, ["a.py"])
    record = agent.record
    assert (record.total_tokens_used, record.session_tokens_used) == (80, 40)
    assert (record.state, record.current_task_id, record.pid) == ("IDLE", None, None)
    assert Project.objects.get().total_tokens_used == 80


def test_the_agent_is_given_the_whole_task_context(hire, repo):
    agent = hire()
    fields = {
        "description": "In blue.",
        "acceptance_criteria": ["It is blue"],
        "test_commands": ["true"],
        "attached_context": [{"colour": "#00f"}],
        "mcp_servers": [{"name": "paint", "command": "paint"}, "brushes"],
        "tools": ["Edit"],
    }
    task = make_task("shed", title="Paint the shed", repo=repo, **fields)
    work_until_idle()
    [call] = agent.calls
    assert call["prompt"] == "Paint the shed\n\nIn blue."
    assert call["context"].items() >= fields.items()
    assert call["context"]["branch_name"] == fresh(task).branch_name == "gateline/shed"
    assert call["context"]["checkout_path"] == task.attempts.get().folder
    assert "README.md" in call["files"]


def test_a_retry_is_told_the_last_failure(hire):
    agent = hire("if call == 1: sys.exit('The ladder is too short')")
    task = make_task()
    work_until_idle()
    assert events(task) == [*START, "AGENT_FAILED", "RETRY", *START, *FINISH]
    assert agent.contexts[0]["gate_feedback"] is None
    assert "The ladder is too short" in agent.contexts[1]["gate_feedback"]


def test_a_task_that_keeps_failing_is_blocked_and_its_agent_is_not_blamed(hire):
    agent = hire("sys.exit(1)")
    task = make_task(max_retries=2)
    work_until_idle()
    assert (fresh(task).status, events(task)[-1]) == ("BLOCKED", "MAX_RETRIES")
    assert (len(agent.calls), agent.record.state) == (3, "IDLE")


@pytest.mark.parametrize("result", ["PAUSED_TOKENS", "PAUSED_RATE_LIMIT"])
def test_a_pause_lasts_as_long_as_asked_and_costs_no_retry(hire, result):
    hire(f"if call == 1: report(result='{result}', retry_after=3600)")
    task = make_task()
    work_until_idle()
    paused = fresh(task)
    assert round((paused.resume_after - paused.status_changed_at) / timedelta(minutes=1)) == 60
    skip_waits()
    work_until_idle()
    assert events(task) == [*START, "TOKENS_EXHAUSTED", "RESUME_TIMER", *START, *FINISH]
    assert fresh(task).retry_count == 0


def test_questions_wait_for_their_replies_and_the_agent_remembers_them_all(hire, operator):
    agent = hire("if call < 3: report(question=f'Question {call}?')")
    task = make_task()
    for reply in ("Blue", "Matt"):
        work_until_idle()
        assert (fresh(task).status, agent.record.state) == ("WAITING_INPUT", "PAUSED")
        fire(operator, task.pk, "HUMAN_REPLIED", reply=reply)
    work_until_idle()
    assert (fresh(task).status, task.attempts.count()) == ("COMPLETED", 1)
    last = agent.contexts[-1]
    assert (last["question"], last["reply"]) == ("Question 2?", "Matt")
    assert last["earlier_replies"] == [{"question": "Question 1?", "reply": "Blue"}]


def test_an_unanswered_question_times_out_and_frees_the_agent(hire):
    agent = hire("report(question='Which colour?')")
    task = make_task()
    work_until_idle()
    Task.objects.update(status_changed_at=timezone.now() - timedelta(hours=25))
    skip_waits()
    work_until_idle()
    assert (events(task)[-1], agent.record.state) == ("INPUT_TIMEOUT", "IDLE")


def test_a_missing_program_puts_its_agent_in_error_and_the_task_waits_for_a_reset(operator):
    make_agent("broken", agent_type="command", config={"command": ["/no/such/program"]})
    task = make_task()
    work_until_idle()
    assert events(task) == ["ASSIGNED", "EXECUTION_ERROR"]
    assert "'/no/such/program' was not found" in fresh(task).last_failure
    assert "is in ERROR (broken)" in holdup(task)

    Agent.objects.update(config={"command": ["true"]})
    assert reset_agent(operator, "broken").error == ""
    work_until_idle()
    assert (fresh(task).status, fresh(task).retry_count) == ("COMPLETED", 0)


def test_another_agent_takes_over_from_a_broken_one_without_its_error_as_feedback(hire):
    make_agent("broken", agent_type="command", config={"command": ["/no/such/program"]})
    agent = hire()
    task = make_task()
    work_until_idle()
    assert events(task) == ["ASSIGNED", "EXECUTION_ERROR", *START, *FINISH]
    assert agent.contexts[0]["gate_feedback"] is None


def test_an_endpoint_that_refuses_its_key_does_not_use_up_every_tasks_retries():
    with FakeModel(Refuse(401)) as model:
        make_agent("model", agent_type="openai", config=model.agent_config)
        first, second = make_task(), make_task()
        work_until_idle()
    assert Agent.objects.get().state == "ERROR"
    assert (events(first), events(second)) == ([*START, "AGENT_FAILED", "RETRY"], [])


def test_a_model_does_a_task():
    with FakeModel("Painted.") as model:
        make_agent("model", agent_type="openai", config=model.agent_config)
        task = make_task()
        work_until_idle()
    assert (events(task), task.attempts.get().output) == (START + FINISH, "Painted.")


def test_a_person_does_a_task_through_the_inbox(operator):
    make_agent("person")
    task = make_task()
    work_until_idle()
    question = Question.objects.get()
    assert (fresh(task).status, question.url) == ("IN_PROGRESS", task.get_absolute_url())
    answer_question(operator, question.pk, passed=True, feedback="Painted.")
    work_until_idle()
    assert (events(task), task.attempts.get().output) == (START + FINISH, "Painted.")


def test_stop_takes_the_task_out_of_the_inbox(operator):
    make_agent("person")
    task = make_task()
    work_until_idle()
    fire(operator, task.pk, "ADMIN_STOP")
    assert Question.objects.get().status == "withdrawn"


@pytest.mark.parametrize("moves", [["ADMIN_STOP"], ["ADMIN_STOP", "ADMIN_RESTART"]])
def test_a_result_that_comes_too_late_is_discarded_but_paid_for(hire, repo, operator, moves):
    agent = hire("report(summary='Done', tokens_used=7, plan=[{'title': 'More'}])")
    task = make_task(repo=repo)
    take_output = doing._take_output

    def overtaken(*args):
        Project.objects.update(status="PAUSED")
        for event in moves:
            fire(operator, task.pk, event)
        take_output(*args)

    with mock.patch.object(doing, "_take_output", overtaken):
        work_until_idle()
    assert (events(task), Task.objects.count()) == (START + moves, 1)
    assert Project.objects.get().total_tokens_used == agent.record.total_tokens_used == 7


@pytest.mark.parametrize(
    ("point", "reached"), [("_give_to_agent", ["ASSIGNED"]), ("_take_output", START)]
)
def test_interrupted_work_is_recovered_without_using_a_retry(hire, crashing, point, reached):
    hire()
    task = make_task()
    with crashing("before", f"tasks.orchestrator.doing.{point}"):
        work_until_idle()
    work_until_idle()
    assert events(task) == [*reached, "RECOVERY", *START, *FINISH]
    assert fresh(task).retry_count == 0


def test_an_unexpected_fault_is_logged_and_ends_in_blocked_rather_than_a_loop(hire, caplog):
    hire()
    task = make_task(max_retries=0)
    with mock.patch.object(doing, "_take_output", side_effect=KeyError("secret")):
        work_until_idle()
    assert fresh(task).status == "BLOCKED"
    assert fresh(task).last_failure == "Gateline met an unexpected KeyError. See its log."
    assert "secret" in caplog.text


@pytest.mark.parametrize(
    "moves",
    [
        [],
        ["AGENT_STARTED"],
        ["AGENT_STARTED", "AGENT_QUESTION"],
        ["AGENT_STARTED", "AGENT_FAILED"],
        ["AGENT_STARTED", "AGENT_COMPLETED"],
    ],
)
def test_a_task_that_an_operator_assigned_is_left_to_them(hire, operator, moves):
    agent = hire()
    task = make_task()
    work_until_idle()
    fire(operator, task.pk, "ADMIN_RESTART")
    fire(operator, task.pk, "ASSIGNED", agent_id=agent.id)
    for event in moves:
        fire(operator, task.pk, event)
    long_ago = timezone.now() - timedelta(days=30)
    Task.objects.update(status_changed_at=long_ago)
    Agent.objects.update(last_heartbeat=long_ago)
    before = events(task)
    work_until_idle()
    assert (events(task), len(agent.calls)) == (before, 1)
    assert "driven by hand" in holdup(task)
