"""What a merge does to the repository."""

import shutil
import subprocess
from unittest import mock

import pytest

from pipelines.background import leases
from tasks.actions.editing import delete_task
from tasks.actions.merges import request_merge
from tasks.actions.transitions import fire
from tasks.landing.jobs import merge_work
from tasks.landing.merging import MAX_TRIALS, Landing
from tasks.models import RepoConfig, Task
from tasks.orchestrator.workspace import repository_of
from tests.support.background import work_until_idle
from tests.support.git import ENVIRONMENT, commit_files, files_on, git
from tests.tasks.landing.work import finished, head, let_time_pass, merge, merge_of
from tests.tasks.records import make_task


def while_testing(action):
    """Has `action` happen after the merged result is made, and before the branch moves."""
    return mock.patch.object(Landing, "_test", side_effect=lambda *arguments: action())


def everything_in(folder):
    files = {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and ".git" not in p.parts}
    return files, (folder / ".git/index").read_bytes(), head(folder)


def test_a_checked_out_branch_is_fast_forwarded_around_other_uncommitted_changes(folder):
    task = finished("shed", test_commands=["test -f shed.txt && touch litter"])
    (folder / "README.md").write_text("Not committed")
    (folder / "notes").write_text("Mine")
    assert merge_of(task).state == "UNMERGED"
    result = merge(task)
    assert (result.state, result.commit, result.reason) == ("MERGED", head(folder), "")
    assert (folder / "shed.txt").read_text() == "shed"
    assert git(folder, "status", "--short").split() == ["M", "README.md", "??", "notes"]
    assert len(git(folder, "worktree", "list").splitlines()) == 1


def stage(folder):
    (folder / "README.md").write_text("Mine")
    git(folder, "add", "README.md")


def ignore(folder, name):
    (folder / ".git/info").mkdir(exist_ok=True)
    (folder / ".git/info/exclude").write_text(name)
    (folder / name).write_text("Mine")


IN_THE_WAY = {
    "edited": ("README.md", lambda folder: (folder / "README.md").write_text("Mine")),
    "staged": ("README.md", stage),
    "deleted": ("README.md", lambda folder: (folder / "README.md").unlink()),
    "untracked": ("né w.txt", lambda folder: (folder / "né w.txt").write_text("Mine")),
    "ignored": ("né w.txt", lambda folder: ignore(folder, "né w.txt")),
    "ignored where a folder would go": ("docs", lambda folder: ignore(folder, "docs")),
}


@pytest.mark.parametrize(("name", "change"), IN_THE_WAY.values(), ids=IN_THE_WAY)
def test_a_change_in_the_way_is_named_and_nothing_is_touched(folder, name, change):
    task = finished("shed", {"README.md": "New", "né w.txt": "New", "docs/a": "New"})
    git(folder, "config", "merge.autoStash", "true")
    change(folder)
    before = everything_in(folder)
    result = merge(task)
    assert (result.state, result.due_at) == ("REFUSED", None)
    assert name in result.reason
    assert "uncommitted changes" in result.reason
    assert everything_in(folder) == before
    assert list(Task.objects.needing_a_person()) == [task]


def test_a_file_may_become_a_folder(folder):
    git(folder, "switch", "--create", "mine")
    git(folder, "mv", "README.md", "old")
    (folder / "README.md").mkdir()
    commit_files(folder, {"README.md/part": "1"})
    git(folder, "switch", "main")
    task = make_task("shed", status="COMPLETED", repo_id="shop", branch_name="mine")
    assert merge(task).state == "MERGED"


def test_a_change_made_while_the_tests_run_is_safe_too(folder):
    task = finished("shed")
    with while_testing(lambda: (folder / "shed.txt").write_text("Mine")):
        assert merge(task).state == "REFUSED"
    assert (folder / "shed.txt").read_text() == "Mine"


def test_the_folder_is_left_alone_when_it_is_on_another_branch(folder):
    task = finished("shed")
    git(folder, "switch", "--create", "mine")
    assert merge(task).state == "MERGED"
    assert "shed.txt" in files_on(folder, "main")
    assert not (folder / "shed.txt").exists()


def test_the_branch_may_be_checked_out_in_another_worktree(folder, tmp_path):
    task = finished("shed")
    git(folder, "switch", "--create", "mine")
    git(folder, "worktree", "add", tmp_path / "other", "main")
    merge(task)
    assert (tmp_path / "other/shed.txt").exists()
    assert git(tmp_path / "other", "status", "--short") == ""


def test_a_branch_that_is_being_rebased_does_not_move(folder):
    task = finished("shed")
    commit_files(folder, {"mine": "1"})
    subprocess.run(["git", "rebase", "--exec=false", "HEAD~"], cwd=folder, env=ENVIRONMENT)
    assert "being rebased" in merge(task).reason
    git(folder, "rebase", "--continue")
    assert merge(task).state == "MERGED"


@pytest.mark.parametrize("source", ["INIT", "LINK"])
def test_a_bare_repository_takes_a_merge(remote, repo, source):
    path = remote if source == "LINK" else ""
    RepoConfig.objects.update(source_type=source, url="", source_path=path)
    assert merge(finished("shed")).state == "MERGED"
    assert "shed.txt" in files_on(repository_of(RepoConfig.objects.get()).store, "main")


def test_the_tests_run_on_the_merged_result_before_the_branch_moves(folder):
    task = finished("shed", test_commands=["echo Looking; test ! -f wall"])
    commit_files(folder, {"wall": "In the way"})
    before = head(folder)
    result = merge(task)
    assert (result.state, head(folder)) == ("TESTS_FAILED", before)
    assert result.reason.endswith("$ echo Looking; test ! -f wall\n\nLooking")


def test_what_a_test_commits_is_not_merged(folder):
    commit = "touch x; git add x; git -c user.name=a -c user.email=a@b commit -m x"
    sneak = f"git symbolic-ref -q HEAD || ({commit})"  # only on the merged result
    assert merge(finished("shed", test_commands=[sneak])).state == "MERGED"
    assert files_on(folder, "main") == ["README.md", "shed.txt"]


def test_a_conflict_names_its_files_and_leaves_no_markers(folder):
    task = finished("shed", {"README.md": "Shed\n"})
    commit_files(folder, {"README.md": "Barn\n"})
    before = everything_in(folder)
    result = merge(task)
    assert (result.state, result.reason) == (
        "CONFLICT",
        "The work conflicts with main in README.md.",
    )
    assert everything_in(folder) == before


def test_a_merge_commit_names_the_task_and_the_person(folder, operator):
    task = finished("shed", title="--amend $(x)\n# shed")
    commit_files(folder, {"mine": "1"})
    git(folder, "config", "merge.ff", "only")
    before = head(folder)
    merge(task, operator)
    assert head(folder, "main^1") == before
    assert git(folder, "log", "-1", "--format=%B").splitlines() == [
        "Merge gateline/shed: --amend $(x) # shed",
        "",
        "Gateline-Task: shed",
        "Merged-by: operator",
    ]


def test_only_the_verified_commit_is_merged(folder):
    task = finished("shed")
    git(folder, "switch", "gateline/shed")
    commit_files(folder, {"smuggled": "1"})
    git(folder, "switch", "main")
    assert "after the work was finished are not merged" in merge(task).reason
    assert files_on(folder, "main") == ["README.md", "shed.txt"]


def test_the_work_that_it_carries_is_tested_and_marked_too(folder):
    floor = finished("floor", test_commands=["test ! -f rot"])
    walls = finished("walls", depends_on=["floor"])
    other = finished("other", test_commands=["test ! -f walls.txt"])
    commit_files(folder, {"rot": "1"})
    assert "fails a test of floor" in merge(walls).reason
    git(folder, "revert", "--no-edit", "HEAD")
    merge(walls)
    assert [merge_of(t).state for t in (floor, walls, other)] == ["MERGED", "MERGED", "UNMERGED"]


def test_a_result_is_made_and_tested_again_if_the_branch_moves(folder):
    task = finished("shed")
    moves = iter([lambda: commit_files(folder, {"mine": "1"}), lambda: None])
    with while_testing(lambda: next(moves)()) as tests:
        merge(task)
    assert (tests.call_count, files_on(folder, "main")) == (2, ["README.md", "mine", "shed.txt"])


def test_a_commit_that_is_taken_off_the_branch_meanwhile_does_not_come_back(folder):
    task = finished("shed")
    start = head(folder)
    commit_files(folder, {"secret": "1"})
    with while_testing(lambda: git(folder, "reset", "--hard", start)):
        merge(task)
    assert files_on(folder, "main") == ["README.md", "shed.txt"]


def test_a_branch_that_keeps_moving_is_given_up_on(folder):
    task = finished("shed")
    with while_testing(lambda: git(folder, "commit", "--allow-empty", "-m", "More")) as tests:
        assert "moved while" in merge(task).reason
    assert tests.call_count == MAX_TRIALS


@pytest.mark.parametrize(
    "stop", [lambda: fire(None, "shed", "ADMIN_RESTART"), lambda: delete_task(None, "shed")]
)
def test_a_restart_or_a_deletion_stops_the_merge(folder, stop):
    task = finished("shed")
    request_merge(None, task.pk)
    with while_testing(stop):
        merge_work.run("shop")
    assert (files_on(folder, "main"), merge_of(task)) == (["README.md"], None)
    assert len(git(folder, "worktree", "list").splitlines()) == 1


def test_merges_go_one_at_a_time_in_the_order_asked(folder):
    first, second = finished("b", {"README.md": "b"}), finished("a", {"README.md": "a"})
    request_merge(None, first.pk)
    request_merge(None, second.pk)
    with leases.hold("tasks.merge:shop"):
        work_until_idle()
    assert merge_of(first).state == "QUEUED"
    work_until_idle()
    assert (merge_of(first).state, merge_of(second).state) == ("MERGED", "CONFLICT")


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_crash_around_the_move_merges_once(folder, crashing, when):
    task = finished("shed")
    commit_files(folder, {"mine": "1"})
    branch = "tasks.repositories.merging.DefaultBranch"
    with mock.patch(f"{branch}._remove_trial"), crashing(when, f"{branch}.advance"):
        merge(task)
    assert merge_of(task).state == "MERGING"
    let_time_pass()
    assert merge_of(task).state == "MERGED"
    assert git(folder, "rev-list", "--merges", "--count", "main") == "1"
    assert len(git(folder, "worktree", "list").splitlines()) == 1


def test_a_folder_whose_files_moved_before_its_branch_is_finished(folder):
    task = finished("shed")
    git(folder, "read-tree", "-m", "-u", "main", "gateline/shed")
    assert merge(task).state == "MERGED"
    assert git(folder, "status", "--short") == ""


def test_a_fault_in_one_merge_does_not_hold_up_the_rest(folder):
    first, second = finished("a"), finished("b")
    request_merge(None, first.pk)
    with mock.patch.object(Landing, "_test", side_effect=[KeyError, None]):
        assert merge(second).state == "MERGED"
    assert "unexpected KeyError" in merge_of(first).reason


def test_a_clone_is_pushed_on_top_of_what_others_have_pushed(folder, remote):
    task = finished("shed")
    commit_files(folder, {"theirs": "1"})
    with while_testing(lambda: git(folder, "push", remote, "main")):
        result = merge(task)
    assert (result.state, result.commit) == ("MERGED", head(remote))
    assert files_on(remote, "main") == ["README.md", "shed.txt", "theirs"]


def test_a_protected_branch_is_a_clear_refusal_that_is_not_tried_again(remote):
    RepoConfig.objects.update(merge_when_done=True)
    hook = remote / "hooks/pre-receive"
    hook.parent.mkdir(exist_ok=True)
    hook.write_text("#!/bin/sh\necho Changes must be made through a pull request; exit 1")
    hook.chmod(0o755)
    result = merge_of(finished("shed"))
    assert (result.state, result.due_at) == ("REFUSED", None)
    assert result.reason.startswith("The remote refused the push to main.")
    assert "must be made through a pull request" in result.reason


def test_a_remote_that_is_away_is_tried_again(remote):
    task = finished("shed")
    RepoConfig.objects.update(merge_when_done=True)
    away = remote.rename(remote.with_name("away"))
    assert merge(task).state == "REFUSED"
    away.rename(remote)
    let_time_pass()
    assert "shed.txt" in files_on(remote, "main")


@pytest.mark.skipif(not shutil.which("git-lfs"), reason="Git LFS is not installed")
def test_lfs_objects_are_pushed_with_the_merge(folder, remote, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    git(tmp_path, "config", "--file=.gitconfig", "filter.lfs.process", "git-lfs filter-process")
    RepoConfig.objects.update(url=remote.as_uri())
    files = {".gitattributes": "*.bin filter=lfs -text\n", "big.bin": "Large"}
    assert merge(finished("shed", files, test_commands=["grep Large big.bin"])).state == "MERGED"
    assert git(remote, "show", "main:big.bin").startswith("version https://git-lfs")
    stored = [path.read_text() for path in (remote / "lfs/objects").rglob("*") if path.is_file()]
    assert stored == ["Large"]
