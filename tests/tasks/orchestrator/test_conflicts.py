from pathlib import Path

import pytest

from pipelines.agents.models import Agent
from pipelines.runs.actions import answer_question
from pipelines.runs.models import Question
from tasks.actions.transitions import fire
from tasks.models import RepoConfig, Task
from tests.support.background import work_until_idle
from tests.support.git import commits_with_markers, git
from tests.tasks.orchestrator.agents import events, fresh
from tests.tasks.orchestrator.test_pipeline_tasks import pipeline_of
from tests.tasks.records import make_task

RESOLVE = """
for name in context.get("conflicts", {}).get("files", []):
    lines = Path(name).read_text().splitlines(keepends=True)
    Path(name).write_text("".join(sorted(line for line in lines if line[0] not in "<=>")))
"""
WRITE = """
if len(context["title"]) == 1:
    Path("same").write_text(context["title"] + "\\n")
"""
PLAN = """
if task_id == "last":
    report(plan=[{"id": "a", "title": "a"}, {"id": "b", "title": "b"}])
"""


@pytest.fixture
def resolving(repo):
    RepoConfig.objects.update(on_conflict="agent")


def clashing(repo, names="ab"):
    """Runs tasks that each write their name in one file, and returns their ids."""
    for name in names:
        make_task(name, title=name, repo=repo)
    work_until_idle()
    return list(names)


def result(repo, branch="gateline/last"):
    assert commits_with_markers(repo.source_path) == []
    return git(repo.source_path, "show", f"{branch}:same").split()


def test_the_agent_resolves_one_conflict_after_another_in_one_attempt(hire, repo, resolving):
    agent = hire(WRITE + RESOLVE)
    task = make_task("last", repo=repo, depends_on=clashing(repo, "abc"), max_retries=0)
    work_until_idle()

    assert events(task) == ["ASSIGNED", "AGENT_STARTED", "AGENT_COMPLETED", "VERIFY_PASSED"]
    assert (result(repo), task.attempts.get().files_changed) == (["a", "b", "c"], ["same"])
    first, second = agent.calls[3:]
    assert [call["context"]["conflicts"] for call in (first, second)] == [
        {"branch": "gateline/b", "files": ["same"], "waiting": ["gateline/c"]},
        {"branch": "gateline/c", "files": ["same"], "waiting": []},
    ]
    assert "called again once gateline/c" in first["prompt"]
    assert "with conflicts in: same." in second["prompt"]
    assert "conflict with gateline/b in same" in task.history.get(event="AGENT_STARTED").note


def test_a_blocked_conflict_is_labelled_as_one_and_needs_no_shell(hire, repo, operator):
    agent = hire(WRITE + RESOLVE)
    task = make_task("last", repo=repo, depends_on=clashing(repo))
    work_until_idle()
    assert task.history.last().outcome.label == "Merge conflict"
    assert "on_conflict" in fresh(task).last_failure

    RepoConfig.objects.update(on_conflict="agent")
    fire(operator, task.pk, "ADMIN_RESTART")
    work_until_idle()
    assert (fresh(task).status, result(repo)) == ("COMPLETED", ["a", "b"])
    assert agent.contexts[-1]["gate_feedback"] is None


def test_an_agent_that_leaves_markers_fails_and_neither_restart_nor_skip_commits_them(
    hire, repo, resolving, operator
):
    agent = hire(WRITE)
    task = make_task("last", repo=repo, depends_on=clashing(repo), max_retries=1)
    work_until_idle()
    assert fresh(task).status == "BLOCKED"
    assert task.history.filter(event="AGENT_FAILED").last().outcome.label == "Merge conflict"
    assert "unresolved in same" in agent.contexts[-1]["gate_feedback"]

    for event in ("ADMIN_RESTART", "ADMIN_SKIP"):
        fire(operator, task.pk, event)
        work_until_idle()
    assert (fresh(task).status, result(repo)) == ("COMPLETED", ["a"])


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_crash_between_two_conflicts_leaves_no_branch_out(hire, repo, resolving, crashing, when):
    hire(WRITE + RESOLVE)
    task = make_task("last", repo=repo, depends_on=clashing(repo, "abc"))
    with crashing(when, "tasks.orchestrator.workspace.Workspace.commit"):
        work_until_idle()
    work_until_idle()
    assert (fresh(task).status, result(repo)) == ("COMPLETED", ["a", "b", "c"])


def test_a_person_is_asked_about_each_conflict(hire, repo, resolving, operator):
    hire(WRITE)
    task = make_task("last", repo=repo, depends_on=clashing(repo, "abc"))
    Agent.objects.update(agent_type="human", config={})
    for branch in ("gateline/b", "gateline/c"):
        work_until_idle()
        question = Question.objects.open().get()
        assert f"The merge of the branch {branch}" in question.prompt
        Path(question.context["checkout_path"], "same").write_text(branch)
        answer_question(operator, question.pk, passed=True, feedback="Done")
    work_until_idle()
    assert (fresh(task).status, result(repo)) == ("COMPLETED", ["gateline/c"])


def test_a_pipeline_is_run_for_each_conflict(hire, repo, resolving):
    agent = hire(WRITE + RESOLVE)
    others = clashing(repo, "abc")
    task = make_task("last", repo=repo, depends_on=others, pipeline=pipeline_of(agent.id))
    work_until_idle()
    assert (fresh(task).status, result(repo)) == ("COMPLETED", ["a", "b", "c"])
    assert "The merge of the branch gateline/c" in agent.contexts[-1]["input"]


def test_subtasks_that_conflict_send_their_parent_back_to_resolve_that(hire, repo, resolving):
    agent = hire(WRITE + RESOLVE + PLAN)
    task = make_task("last", repo=repo, max_retries=0, test_commands=["grep b same"])
    work_until_idle()
    assert (fresh(task).status, result(repo)) == ("COMPLETED", ["a", "b"])
    assert task.history.get(event="ADMIN_RESTART").outcome.label == "Sent back to its agent"
    assert "Make no new plan" in agent.calls[-1]["prompt"]
    assert Task.objects.count() == 3


def test_subtasks_that_conflict_otherwise_fail_their_parent_as_a_conflict(hire, repo):
    hire(WRITE + PLAN)
    task = make_task("last", repo=repo, max_retries=0)
    work_until_idle()
    assert fresh(task).status == "BLOCKED"
    assert task.history.get(event="VERIFY_FAILED").outcome.label == "Merge conflict"
