"""Which work is marked as not merged."""

import json
from importlib import import_module
from unittest import mock

import pytest
from django.apps import apps
from django.db import connection

from tasks.actions.editing import update_task
from tasks.actions.merges import MergeRefusedError, request_merge
from tasks.actions.transitions import fire
from tasks.landing import survey
from tasks.models import Merge, RepoConfig, Task
from tests.support.background import work_until_idle
from tests.support.git import commit_files, files_on, git
from tests.tasks.landing.work import finished, head, let_time_pass, merge, merge_of
from tests.tasks.records import advance, make_task


def states():
    return dict(Merge.objects.values_list("task", "state"))


def planning(**fields):
    part = {"id": "a", "title": "A part", "description": json.dumps({1: {"part.txt": "1"}})}
    return make_task("shed", repo_id="shop", description=json.dumps({"plan": [part]}), **fields)


def test_only_a_task_with_commits_is_marked(folder):
    finished("shed")
    finished("idle", {})
    make_task("no-repo", status="COMPLETED")
    make_task("no-branch", status="COMPLETED", repo_id="shop", branch_name="never-made")
    work_until_idle()
    assert states() == {"shed": "UNMERGED"}
    assert [task.pk for task in Task.objects.not_merged()] == ["shed"]
    assert not Task.objects.needing_a_person()


def test_work_that_is_merged_by_hand_is_noticed(folder):
    finished("shed")
    finished("barn")
    git(folder, "merge", "gateline/shed")
    git(folder, "branch", "--delete", "gateline/shed")
    let_time_pass()
    assert states() == {"shed": "MERGED", "barn": "UNMERGED"}


def test_work_that_is_merged_on_the_remote_is_noticed(folder, remote, settings):
    finished("shed")
    store = settings.GATELINE_HOME / "checkouts/shop/repository.git"
    git(store, "push", remote, "gateline/shed:main")
    let_time_pass()
    assert states() == {"shed": "MERGED"}


def test_a_backlog_is_looked_at_in_batches(folder):
    with mock.patch.object(survey, "BATCH_SIZE", 2):
        for name in "abc":
            git(folder, "switch", "--create", name)
            commit_files(folder, {name: name})
            make_task(name, status="COMPLETED", repo_id="shop", branch_name=name)
        work_until_idle()
    assert dict(Merge.objects.values_list("task", "tip")) == {n: head(folder, n) for n in "abc"}


def test_a_restart_takes_the_mark_away_until_the_new_work_is_finished(folder):
    task = finished("shed", then={"more": "1"})
    merge(task)
    fire(None, task.pk, "ADMIN_RESTART")
    assert states() == {}
    work_until_idle()
    assert states() == {"shed": "UNMERGED"}
    merge(task)
    assert "more" in files_on(folder, "main")


def test_the_mark_follows_an_edit_of_the_branch_but_not_a_mere_save(folder):
    task = finished("shed")
    merge(task)
    update_task(None, task.pk, {"branch_name": task.branch_name, "repo_id": "shop"})
    assert states() == {"shed": "MERGED"}
    git(folder, "switch", "--create", "other")
    commit_files(folder, {"other": "1"})
    update_task(None, task.pk, {"branch_name": "other"})
    work_until_idle()
    assert (merge_of(task).tip, merge_of(task).is_skipped) == (head(folder, "other"), True)
    update_task(None, task.pk, {"repo": None})
    assert states() == {}


def test_the_subtasks_of_a_plan_land_with_their_parent(folder):
    RepoConfig.objects.update(merge_when_done=True)
    task = planning(verification_type="HUMAN")
    work_until_idle()
    part = task.subtasks.get()
    assert states() == {part.pk: "UNMERGED"}
    with pytest.raises(MergeRefusedError, match="It lands with shed"):
        request_merge(None, part.pk)
    advance(task, "VERIFY_PASSED")
    work_until_idle()
    assert states() == {"shed": "MERGED", part.pk: "MERGED"}
    assert "part.txt" in files_on(folder, "main")


def test_a_merged_pull_request_marks_the_task_and_its_plan(remote):
    RepoConfig.objects.update(merge_when_done=True)
    task = planning(requires_approval=True)
    work_until_idle()
    advance(task, "PR_CREATED", "PR_MERGED")
    work_until_idle()
    assert list(states().values()) == ["MERGED", "MERGED"]
    assert files_on(remote, "main") == ["README.md"]


def test_work_from_before_merges_were_recorded_is_marked(folder):
    for name in ("taken", "left"):
        finished(name)
    finished("idle", {})
    advance(finished("skipped", test_commands=["false"], max_retries=0), "ADMIN_SKIP")
    advance(finished("pulled", requires_approval=True), "PR_CREATED", "PR_MERGED")
    waiting = finished("waiting", requires_approval=True)
    git(folder, "merge", "gateline/taken")
    Merge.objects.all().delete()

    migration = import_module("tasks.landing.migrations.0001_mark_unmerged_work")
    migration.mark(apps, mock.Mock(connection=connection))
    work_until_idle()
    unmerged = dict.fromkeys(["left", "skipped", "waiting"], "UNMERGED")
    assert states() == {"taken": "MERGED", "pulled": "MERGED", **unmerged}
    assert Merge.objects.get(is_skipped=True).pk == "skipped"
    assert Task.objects.get(pk=waiting.pk).awaits_merge_approval
