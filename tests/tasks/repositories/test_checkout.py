import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import count
from pathlib import Path

import pytest

from pipelines.agents.processes import Supervision, WorkCancelledError
from tasks.repositories import Checkout, Dependency, MergeConflictError, RepositoryError
from tests.support.git import commit_files, files_on, git, write_files
from tests.tasks.repositories.work import do, names_in


def test_a_task_starts_from_the_work_of_its_dependencies_and_of_nothing_else(any_repository):
    first = do(any_repository, "first", {"a": "1"})
    left = do(any_repository, "left", {"b": "2"}, after=[first])
    right = do(any_repository, "right", {"c": "3"}, after=[first])
    do(any_repository, "unrelated", {"x": "9"})
    assert left.remove()
    never_ran = Checkout(any_repository, "skipped")

    last = do(any_repository, "last", {"d": "4"}, after=[left, right, never_ran])

    assert names_in(last.path) == {"a", "b", "c", "d"}
    assert git(last.path, "branch", "--show-current") == "gateline/last"
    assert last.files_changed() == ["d"]
    assert "+4" in last.patch()
    assert "+3" not in last.patch()


def test_a_conflict_names_its_files_and_can_be_resolved_by_hand(cloned):
    left = do(cloned, "left", {"café.txt": "left", "fine": "1"})
    right = do(cloned, "right", {"café.txt": "right"})
    for _ in range(2):
        with pytest.raises(MergeConflictError, match=r"'gateline/right'.* in café\.txt\. "):
            do(cloned, "both", {}, after=[left, right])
    path = Checkout(cloned, "both").path
    assert git(path, "status", "--porcelain") == ""

    git(path, "merge", "-X", "theirs", "gateline/right")

    do(cloned, "both", {}, after=[left, right])
    assert (path / "café.txt").read_text() == "right"


def test_a_merged_dependency_arrives_as_its_reviewers_left_it(cloned, source):
    first = do(cloned, "first", {"kept": "draft", "dropped": "1"})
    commit_files(source, {"kept": "reviewed"})
    path = Checkout(cloned, "second").prepare([Dependency(first.branch, merged=True)])
    assert names_in(path) == {"kept"}


def test_a_retry_keeps_earlier_work_and_gains_what_a_dependency_did_since(cloned):
    first = do(cloned, "first", {"a": "1"})
    second = do(cloned, "second", {"committed": "1"}, after=[first])
    (second.path / "uncommitted").write_text("2")
    do(cloned, "first", {"later": "3"})
    do(cloned, "second", {}, after=[first])
    assert names_in(second.path) == {"a", "committed", "uncommitted", "later"}


def test_a_retry_gains_what_reviewers_pushed_and_can_push_again(cloned, source):
    checkout = do(cloned, "task", {"a": "1"})
    checkout.push()
    git(source, "switch", checkout.branch)
    commit_files(source, {"review": "1"})
    git(source, "switch", "main")
    do(cloned, "task", {"b": "2"}).push()
    assert files_on(source, checkout.branch) == ["README.md", "a", "b", "review"]


def test_tasks_on_one_new_repository_can_all_start_at_once(any_repository):
    with ThreadPoolExecutor(4) as threads:
        done = list(threads.map(lambda name: do(any_repository, name, {name: "1"}), "abcd"))
    assert [checkout.files_changed() for checkout in done] == [["a"], ["b"], ["c"], ["d"]]


def test_a_linked_folder_is_left_exactly_as_it_was(linked, source, tmp_path):
    git(source, "worktree", "add", tmp_path / "unplugged")
    shutil.rmtree(tmp_path / "unplugged")
    git(source, "switch", "--create", "mine")
    (source / "staged").write_text("staged")
    git(source, "add", "staged")
    (source / "README.md").write_text("edited")
    (source / "untracked").write_text("untracked")
    watched = ["staged", "README.md", "untracked", ".git/index", ".git/HEAD", ".git/config"]
    watched += [".git/refs/heads/main", ".git/refs/heads/mine", ".git/worktrees/unplugged/HEAD"]
    before = [(source / name).read_bytes() for name in watched]

    first = do(linked, "first", {"a": "1"})
    second = do(linked, "second", {"README.md": "theirs"}, after=[first])
    assert names_in(second.path) == {"a"}
    assert first.remove()

    assert [(source / name).read_bytes() for name in watched] == before
    assert names_in(source) == {"staged", "untracked"}
    assert files_on(source, second.branch) == ["README.md", "a"]


def test_the_branch_that_a_linked_folder_is_on_is_refused(linked, source):
    git(source, "switch", "--create", "mine")
    do(linked, "has-a-worktree", {})
    for task_id in ("new", "has-a-worktree"):
        with pytest.raises(RepositoryError, match="'mine' is checked out in"):
            Checkout(linked, task_id, "mine").prepare()


def test_a_repositorys_hooks_do_not_run(linked, source, tmp_path):
    (hooks := source / ".git/hooks").mkdir()
    for name in ("post-checkout", "pre-commit", "reference-transaction"):
        (hooks / name).write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\n")
        (hooks / name).chmod(0o755)
    do(linked, "task", {"a": "1"})
    assert not (tmp_path / "ran").exists()


def test_unusual_titles_and_file_names_stay_text(cloned):
    names = ["--force", 'say "hi"', "tab\tand\nnewline", "日本語"]
    checkout = do(cloned, "task", dict.fromkeys(names, "1"))
    (checkout.path / "README.md").unlink()
    checkout.commit("--amend $(echo x)\n\n# 12")
    assert checkout.files_changed() == sorted([*names, "README.md"])
    assert git(checkout.path, "log", "-1", "--format=%B") == "--amend $(echo x)\n\n# 12"


def test_no_change_makes_no_commit(cloned, source):
    checkout = do(cloned, "task", {})
    assert checkout.commit("Nothing") == git(source, "rev-parse", "main")
    assert checkout.files_changed() == []


@pytest.mark.parametrize("switch", [["--create", "own"], ["--detach"], ["--detach", "HEAD~"]])
def test_work_reaches_the_tasks_branch_wherever_the_agent_switched_to(cloned, switch):
    checkout = do(cloned, "task", {"a": "1"})
    git(checkout.path, "switch", *switch)
    commit_files(checkout.path, {"b": "2"})
    (checkout.path / "c").write_text("3")
    checkout.commit("Finish")
    assert {"b", "c"} < set(files_on(cloned.store, checkout.branch))


def test_a_checkout_that_lost_its_git_file_never_commits_to_a_repository_above(
    repository_of, source
):
    checkout = do(repository_of("INIT", checkout_base_path=source / "inner"), "task", {"a": "1"})
    (checkout.path / ".git").unlink()
    with pytest.raises(RepositoryError, match="no longer a worktree"):
        checkout.commit("Finish")
    assert files_on(source, "HEAD") == ["README.md"]
    assert (checkout.path / "a").exists()


def test_a_deleted_checkout_comes_back_from_its_branch(any_repository):
    checkout = do(any_repository, "task", {"a": "1"})
    shutil.rmtree(checkout.path)
    with pytest.raises(RepositoryError, match="is gone"):
        checkout.commit("Finish")
    assert names_in(checkout.prepare()) == {"a"}


def test_the_locks_of_a_killed_git_do_not_block_a_retry(cloned):
    do(cloned, "task", {"a": "1"})
    for name in ("config", "worktrees/task/index", "refs/heads/gateline/task"):
        (cloned.store / f"{name}.lock").touch()
    assert do(cloned, "task", {"b": "2"}).files_changed() == ["a", "b"]


def test_being_killed_at_any_git_command_leaves_nothing_half_made(cloned):
    first = do(cloned, "first", {"a": "1"})
    for fatal in count():
        started = count()

        def crash(_, started=started, fatal=fatal):
            if next(started) == fatal:
                raise WorkCancelledError

        doomed = Checkout(cloned, f"task-{fatal}", supervision=Supervision(on_start=crash))
        try:
            doomed.prepare([Dependency(first.branch)])
            break
        except WorkCancelledError:
            retried = do(cloned, f"task-{fatal}", {}, after=[first])
            assert files_on(cloned.store, retried.branch) == ["README.md", "a"]
    assert fatal > 5


def test_a_removal_cut_short_is_not_taken_for_deleted_files(cloned, monkeypatch):
    checkout = do(cloned, "task", {"a": "1"})

    def die_half_way(folder):
        Path(folder, "a").unlink()
        raise OSError(5, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", die_half_way)
        with pytest.raises(RepositoryError, match="Input/output error"):
            checkout.remove()
    assert names_in(checkout.prepare()) == {"a"}


def test_removal_sets_uncommitted_files_aside_and_off_the_branch(cloned):
    checkout = do(cloned, "task", {"a": "1"})
    (checkout.path / "notes").write_text("late")
    assert checkout.remove()
    assert checkout.remove()
    assert list(checkout.path.parent.iterdir()) == []
    assert checkout.files_changed() == ["a"]
    kept = git(cloned.store, "for-each-ref", "--format=%(refname)", "refs/gateline/leftovers/task")
    assert git(cloned.store, "show", f"{kept}:notes") == "late"


def test_a_checkout_that_holds_another_repository_is_not_removed(cloned, source):
    checkout = do(cloned, "task", {})
    git(checkout.path, "clone", source, "deep/vendored")
    checkout.commit("Vendor")
    assert not checkout.remove()
    assert (checkout.path / "deep/vendored/README.md").exists()


def test_waiting_for_a_busy_repository_can_time_out_or_be_cancelled(cloned):
    cancelled = Supervision()
    cancelled.cancel.set()
    with cloned.locked(Supervision()):
        with pytest.raises(RepositoryError, match="Waiting for the repository 'shop' timed out"):
            Checkout(cloned, "task", supervision=Supervision(timeout=timedelta(0))).prepare()
        with pytest.raises(WorkCancelledError):
            Checkout(cloned, "task", supervision=cancelled).prepare()


def test_a_linked_folder_pushes_to_its_origin_and_says_when_it_has_none(linked, source, tmp_path):
    checkout = do(linked, "task", {"a": "1"})
    with pytest.raises(RepositoryError, match="no URL to push to"):
        checkout.push()
    git(tmp_path, "init", "--bare", "origin.git")
    git(source, "remote", "add", "origin", tmp_path / "origin.git")
    checkout.push()
    assert git(tmp_path / "origin.git", "branch") == checkout.branch


@pytest.mark.parametrize(
    "flags", ["assume-unchanged", "skip-worktree", "assume-unchanged skip-worktree"]
)
def test_edits_that_git_was_told_to_overlook_are_committed(cloned, flags):
    task = do(cloned, "task", {"é": "1", "b": "1"})
    for flag in flags.split():
        git(task.path, "update-index", f"--{flag}", "é")
    write_files(task.path, {"é": "Edited"})
    task.commit("Finish")
    assert git(cloned.store, "show", "gateline/task:é") == "Edited"


def test_a_sparse_checkout_neither_deletes_files_nor_hides_new_ones(cloned):
    task = do(cloned, "task", {"in/a": "1", "out/a": "1"})
    git(task.path, "sparse-checkout", "set", "in")
    write_files(task.path, {"out/b": "1"})
    task.commit("Finish")
    assert task.files_changed() == ["in/a", "out/a", "out/b"]
