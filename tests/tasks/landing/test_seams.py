"""Merging, where it meets skipped work, plans, dependants and tests that need ignored files."""

import json
from unittest import mock

import pytest

from pipelines.background import leases
from tasks.actions.editing import delete_task, update_task
from tasks.models import Merge, RepoConfig, Task
from tests.support.background import work_until_idle
from tests.support.git import commit_files, commits_with_markers, files_on, git
from tests.tasks.landing.work import finished, merge, merge_of, writing
from tests.tasks.orchestrator.test_pipeline_tasks import pipeline_of
from tests.tasks.records import advance, make_task
from tests.tasks.repositories.test_conflicts import git_that_fails


@pytest.fixture
def automatic(folder):
    RepoConfig.objects.update(merge_when_done=True, on_conflict="agent")


def test_tasks_that_edit_one_line_all_land_however_often_the_last_conflicts(automatic, folder):
    with leases.hold("tasks.merge:shop"):
        tasks = [finished(name, {"README.md": f"{name}\n"}) for name in "abc"]
    Merge.objects.update(times_sent_back=8)  # as the last three of ten would be
    work_until_idle()
    assert {merge_of(task).state for task in tasks} == {"MERGED"}
    assert set((folder / "README.md").read_text().split()) == set("abc")


def test_a_dependant_that_is_ready_waits_for_work_that_was_sent_back(folder, agent):
    RepoConfig.objects.update(on_conflict="agent")
    floor = finished("floor", {"README.md": "Floor\n", "floor.txt": "1"}, priority=200)
    walls = writing("walls", depends_on=["floor"], priority=1)
    advance(walls, "DEPS_MET")
    commit_files(folder, {"README.md": "Barn\n"})
    assert merge(floor).state == "MERGED"
    assert "floor.txt" in files_on(folder, "gateline/walls")


def test_a_test_that_needs_ignored_files_is_explained_and_sends_nothing_back(
    automatic, folder, agent
):
    commit_files(folder, {".gitignore": "packages\n"})
    with leases.hold("tasks.merge:shop"):
        task = finished("shed", {"a": "1", "packages/b": "1"}, test_commands=["cat packages/b"])
    commit_files(folder, {"other": "1"})
    work_until_idle()
    assert (merge_of(task).state, len(agent.calls)) == ("TESTS_FAILED", 1)
    assert "installed packages" in merge_of(task).reason
    assert list(Task.objects.needing_a_person()) == [task]

    update_task(None, task.pk, {"test_commands": ["mkdir packages; touch packages/b"]})
    assert merge(task).state == "MERGED"


@pytest.mark.parametrize("reader", ["dependant", "merge"])
def test_markers_that_a_skipped_agent_committed_go_nowhere_even_before_the_clean_up(
    folder, operator, reader
):
    finished("other", {"README.md": "Theirs\n"})
    floor = finished("floor", {"README.md": "Ours\n"}, verification_type="HUMAN")
    worktree = floor.attempts.get().folder
    git_that_fails(worktree, "merge", "gateline/other")
    git(worktree, "commit", "--all", "--message", "Mine")
    with leases.hold("tasks.carry_on:floor"):
        advance(floor, "VERIFY_FAILED", "ADMIN_SKIP")
        if reader == "merge":
            assert merge(floor, operator).state == "MERGED"
        else:
            with leases.hold("tasks.merge:shop"):
                assert finished("walls", depends_on=["floor"]).status == "COMPLETED"
    assert commits_with_markers(folder) == []


def test_skipped_work_stays_out_after_its_task_is_deleted(automatic, folder):
    advance(finished("floor", verification_type="HUMAN"), "VERIFY_FAILED", "ADMIN_SKIP")
    walls = finished("walls", depends_on=["floor"], verification_type="HUMAN")
    delete_task(None, "floor")
    advance(walls, "VERIFY_PASSED")
    work_until_idle()
    assert "floor, which has been deleted" in merge_of(walls).reason
    assert files_on(folder, "main") == ["README.md"]


def test_a_pipeline_resolves_the_conflict_of_work_that_was_sent_back(automatic, folder, agent):
    with leases.hold("tasks.merge:shop"):
        task = finished("shed", {"README.md": "Shed\n"}, pipeline=pipeline_of(agent.id))
    commit_files(folder, {"README.md": "Barn\n"})
    work_until_idle()
    assert merge_of(task).state == "MERGED"
    assert (folder / "README.md").read_text() == "Shed\nBarn\n"


@pytest.fixture
def part(automatic):
    """The one subtask, not yet begun, of a plan whose whole a person is to review."""
    plan = [{"id": "a", "title": "A", "description": json.dumps({1: {"part.txt": "1"}})}]
    description = json.dumps({"plan": plan})
    make_task("whole", repo_id="shop", description=description, verification_type="HUMAN")
    with mock.patch("tasks.orchestrator.staffing._startable") as startable:
        startable.return_value = Task.objects.filter(pk="whole", status="READY")
        work_until_idle()
    return Task.objects.get(is_plan_subtask=True)


@pytest.mark.parametrize("end", ["skipped", "deleted"])
def test_a_subtask_that_has_lost_its_parent_is_not_merged_unchecked(part, folder, end):
    if end == "deleted":
        delete_task(None, "whole")
    else:
        advance(part.parent_task, "VERIFY_FAILED", "ADMIN_SKIP")
    work_until_idle()
    assert (merge_of(part).state, files_on(folder, "main")) == ("UNMERGED", ["README.md"])


def test_a_dependant_does_not_take_a_subtask_past_its_parents_review(part, folder):
    walls = finished("walls", depends_on=[part.pk])
    assert (merge_of(walls).state, files_on(folder, "main")) == ("REFUSED", ["README.md"])
    assert part.pk in merge_of(walls).reason


def test_a_plan_that_is_sent_back_is_not_made_again(part, folder, agent):
    whole = part.parent_task
    update_task(None, whole.pk, {"test_commands": ["test -e barn.txt -o ! -e fence.txt"]})
    work_until_idle()
    commit_files(folder, {"fence.txt": "1"})
    advance(whole, "VERIFY_PASSED")
    work_until_idle()
    assert "Make no new plan" in agent.contexts[-1]["gate_feedback"]
    assert list(whole.subtasks.all()) == [part]
