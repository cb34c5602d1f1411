"""`requires_approval` in a repo with no remote."""

import pytest

from pipelines.runs.actions import answer_question
from pipelines.runs.models import Question
from tasks.actions.editing import update_task
from tasks.actions.merges import request_merge
from tasks.actions.transitions import fire
from tasks.models import RepoConfig
from tests.support.background import work_until_idle
from tests.support.git import commit_files, files_on, git
from tests.tasks.landing.work import finished, merge, merge_of
from tests.tasks.orchestrator.agents import events, fresh
from tests.tasks.records import make_task

URL = "https://forge.example/shop/1"


@pytest.fixture
def task(folder):
    RepoConfig.objects.update(merge_when_done=True)  # which is no approval
    return finished("shed", {"README.md": "Shed\n"}, requires_approval=True)


def answer(actor, **fields):
    answer_question(actor, Question.objects.open().get().pk, **fields)
    work_until_idle()


@pytest.mark.parametrize("in_the_inbox", [False, True])
def test_approving_merges_and_completes_in_that_persons_name(task, folder, operator, in_the_inbox):
    assert (task.status, task.awaits_merge_approval) == ("VERIFYING", True)
    assert (folder / "README.md").read_text() == "Hello\n"
    answer(operator, passed=True) if in_the_inbox else merge(task, operator)
    task = fresh(task)
    assert (task.status, task.pr_url, task.merge.state) == ("COMPLETED", "", "MERGED")
    assert task.merge.commit == git(folder, "rev-parse", "main")
    assert list(task.history.values_list("event", "actor"))[-2:] == [
        ("PR_CREATED", "operator"),
        ("PR_MERGED", "operator"),
    ]
    assert (folder / "README.md").read_text() == "Shed\n"
    question = Question.objects.get()
    assert (question.passed, question.answered_by) == (True, "operator")


def test_a_reply_on_discord_approves_and_merges(discord, work, task, folder):
    asked = discord.posted()[-1]
    assert asked["content"].startswith("**Work to approve and merge**")
    discord.reply(asked, "approve")
    work()
    work_until_idle()
    assert task.history.last().actor == "operator (901) on Discord"
    assert (folder / "README.md").read_text() == "Shed\n"
    assert not any("Pull request" in message["content"] for message in discord.posted())


def test_rejecting_sends_the_reasons_to_the_agent_and_asks_again(task, folder, agent, operator):
    answer(operator, passed=False, feedback="Paint it")
    assert "Paint it" in agent.contexts[1]["gate_feedback"]
    assert fresh(task).awaits_merge_approval
    assert (folder / "README.md").read_text() == "Hello\n"


def test_a_rejection_overtakes_a_merge_that_is_queued(task, folder, operator):
    request_merge(operator, task.pk)
    fire(operator, task.pk, "VERIFY_FAILED")
    work_until_idle()
    assert (merge_of(task).state, (folder / "README.md").read_text()) == ("UNMERGED", "Hello\n")


@pytest.mark.parametrize("in_the_inbox", [False, True])
def test_a_program_may_still_give_an_address_of_its_own(task, folder, operator, in_the_inbox):
    if in_the_inbox:
        answer(operator, passed=True, feedback=URL)
    else:
        fire(operator, task.pk, "PR_CREATED", pr_url=URL)
    work_until_idle()
    assert (fresh(task).status, fresh(task).pr_url) == ("AWAITING_APPROVAL", URL)
    assert (merge_of(task), (folder / "README.md").read_text()) == (None, "Hello\n")


def test_a_merge_that_fails_asks_again_and_says_why(task, folder, operator):
    commit_files(folder, {"README.md": "Barn\n"})
    answer(operator, passed=True)
    assert fresh(task).status == "VERIFYING"
    assert "conflicts with main in README.md" in Question.objects.open().get().prompt


def test_a_resolution_needs_an_approval_of_its_own(task, folder, operator):
    RepoConfig.objects.update(on_conflict="agent")
    commit_files(folder, {"README.md": "Barn\n"})
    assert merge(task, operator).state == "UNMERGED"
    assert events(task).count("ADMIN_RESTART") == 1
    assert (folder / "README.md").read_text() == "Barn\n"
    answer(operator, passed=True)
    assert fresh(task).status == "COMPLETED"


def test_a_crash_after_the_move_still_completes_the_task(task, operator, crashing):
    with crashing("after", "tasks.repositories.merging.DefaultBranch.advance"):
        merge(task, operator)
    work_until_idle()
    assert (fresh(task).status, task.history.last().actor) == ("COMPLETED", "operator")


def test_the_question_goes_when_approval_is_no_longer_required(task):
    update_task(None, task.pk, {"requires_approval": False})
    work_until_idle()
    assert (events(task)[-1], merge_of(task).state) == ("VERIFY_PASSED", "MERGED")
    assert not Question.objects.open()


def test_work_that_is_driven_by_hand_needs_no_address_either(folder, operator):
    git(folder, "switch", "--create", "mine")
    commit_files(folder, {"mine": "1"})
    fields = {"repo_id": "shop", "branch_name": "mine", "requires_approval": True}
    task = make_task("shed", status="VERIFYING", **fields)
    answer(operator, passed=True)
    assert (fresh(task).status, files_on(folder, "main")) == ("COMPLETED", ["README.md", "mine"])
