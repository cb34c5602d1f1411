from datetime import timedelta

import pytest

from pipelines.agents.models import Agent
from pipelines.runs.actions import answer_question
from pipelines.runs.models import Question
from tasks.actions.editing import update_task
from tasks.actions.transitions import fire
from tasks.models import Project
from tests.support.background import work_until_idle
from tests.support.git import files_on
from tests.tasks.orchestrator.agents import events, evidence, fresh, holdup, skip_waits
from tests.tasks.records import make_agent, make_task

pytestmark = pytest.mark.usefixtures("home")


def test_every_test_command_must_exit_with_zero_and_a_failure_reaches_the_retry(hire):
    agent = hire("if call == 2: Path('fixed').touch()")
    commands = ["echo one; echo two >&2; echo three", "ls fixed", "echo last"]
    task = make_task(test_commands=commands)
    work_until_idle()
    first = task.attempts.get(number=1)
    assert (first.ended_by, [e.passed for e in first.evidence.all()]) == (
        "VERIFY_FAILED",
        [True, False],
    )
    assert "No such file" in agent.contexts[1]["gate_feedback"]
    assert fresh(task).status == "COMPLETED"
    assert evidence(task)[0] == (commands[0], True, "one\ntwo\nthree\n")


def test_a_test_command_that_hangs_fails(hire, settings):
    settings.GATELINE_CHECK_TIMEOUT = timedelta(seconds=0.05)
    hire()
    task = make_task(test_commands=["sleep 300"], max_retries=0)
    work_until_idle()
    assert "timed out" in fresh(task).last_failure


@pytest.mark.parametrize("commands", [[], [" "]])
def test_with_no_test_commands_the_evidence_says_that_nothing_was_checked(hire, commands):
    hire()
    task = make_task(test_commands=commands)
    work_until_idle()
    finding = task.attempts.get().evidence.get()
    assert (fresh(task).status, finding.passed) == ("COMPLETED", None)
    assert finding.outcome == "Nothing was checked: the task has no test commands."


def test_interrupted_tests_run_again_and_their_litter_stays_off_the_branch(hire, repo, crashing):
    agent = hire("Path('work.txt').touch()")
    task = make_task("job", repo=repo, test_commands=["touch litter", "true"])
    with crashing("before", "tasks.orchestrator.verifying._accept"):
        work_until_idle()
    work_until_idle()
    assert (fresh(task).status, len(agent.calls), len(evidence(task))) == ("COMPLETED", 1, 2)
    assert files_on(repo.source_path, "gateline/job") == ["README.md", "work.txt"]


def test_what_a_failing_test_changed_is_not_committed_by_the_retry(hire, repo):
    agent = hire("Path('.gitignore').write_text('cache'); Path(f'try{call}').touch()")
    make_task("job", repo=repo, test_commands=["touch litter cache; rm README.md; ls try2"])
    work_until_idle()
    assert agent.calls[1]["files"] == [".git", ".gitignore", "README.md", "cache", "try1"]
    assert files_on(repo.source_path, "gateline/job") == [".gitignore", "README.md", "try1", "try2"]


def test_a_person_verifies_by_pressing_the_button(hire, operator):
    hire()
    task = make_task(verification_type="HUMAN")
    work_until_idle()
    assert holdup(task) == "An operator must approve or reject the work."
    fire(operator, task.pk, "VERIFY_FAILED", note="Too dark")
    work_until_idle()
    assert (fresh(task).status, fresh(task).retry_count) == ("VERIFYING", 1)


def test_a_waiting_task_is_verified_as_it_has_been_edited(hire, operator):
    hire()
    task = make_task(verification_type="HUMAN")
    work_until_idle()
    update_task(operator, task.pk, {"verification_type": "AUTO_TEST"})
    work_until_idle()
    assert fresh(task).status == "COMPLETED"


def test_an_agent_never_reviews_its_own_work(hire, repo):
    worker = hire("Path('shed.txt').write_text('blue')")
    task = make_task(verification_type="QA_AGENT", repo=repo)
    work_until_idle()
    assert (fresh(task).status, len(worker.calls)) == ("VERIFYING", 1)
    assert holdup(task).startswith("There is no second agent")

    critic = hire("report(passed=True, summary='Fine', tokens_used=5)", "critic")
    work_until_idle()
    assert (fresh(task).status, evidence(task)) == (
        "COMPLETED",
        [("Review by critic", True, "Fine")],
    )
    assert "+blue" in critic.contexts[0]["patch"]
    assert (critic.record.state, critic.record.total_tokens_used) == ("IDLE", 5)
    assert Project.objects.get().total_tokens_used == 5


@pytest.mark.parametrize("answer", ["passed=False, summary='Too dark'", "question='Too dark?'"])
def test_a_review_that_is_not_a_pass_fails_the_work(hire, answer):
    hire(agent_id="a")
    hire(f"report({answer})", "b")
    task = make_task(verification_type="QA_AGENT", max_retries=0)
    work_until_idle()
    assert events(task)[-2:] == ["VERIFY_FAILED", "MAX_RETRIES"]
    assert "Too dark" in fresh(task).last_failure


def test_a_broken_or_paused_reviewer_does_not_count_against_the_work(hire):
    hire(agent_id="a")
    make_agent("b", agent_type="command", config={"command": ["/no/such/program"]})
    critic = hire("if call == 1: report(result='PAUSED_RATE_LIMIT', retry_after=600)", "c")
    task = make_task(verification_type="QA_AGENT")
    work_until_idle()
    assert (Agent.objects.get(pk="b").state, critic.record.state) == ("ERROR", "PAUSED")
    assert "has reached a limit" in holdup(task)
    skip_waits()
    work_until_idle()
    assert (fresh(task).status, fresh(task).retry_count) == ("COMPLETED", 0)


def test_a_person_can_be_the_reviewer_and_is_busy_meanwhile(hire, operator):
    hire()
    make_agent("person")
    task = make_task(verification_type="QA_AGENT")
    work_until_idle()
    person = Agent.objects.get(pk="person")
    assert (person.state, person.current_task_id) == ("BUSY", task.pk)
    answer_question(operator, Question.objects.get().pk, passed=True, feedback="Fine")
    work_until_idle()
    assert evidence(task) == [("Review by person (operator)", True, "Fine")]


def test_a_decision_by_the_operator_ends_the_review(hire, operator):
    hire()
    make_agent("person")
    task = make_task(verification_type="QA_AGENT")
    work_until_idle()
    fire(operator, task.pk, "VERIFY_PASSED")
    assert Question.objects.get().status == "withdrawn"
    assert Agent.objects.get(pk="person").state == "IDLE"


def test_a_queue_of_tasks_does_not_starve_the_reviews(hire):
    hire(agent_id="a")
    hire(agent_id="b")
    Project.objects.create(id="shop", max_concurrent_agents=1)
    first, second = make_task(verification_type="QA_AGENT"), make_task()
    work_until_idle()
    assert first.history.last().at < second.history.get(event="ASSIGNED").at
