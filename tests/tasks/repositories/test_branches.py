"""Branches that a remote has, and starting a branch again."""

from itertools import count

import pytest

from tasks.repositories import Checkout, RepositoryError
from tests.support.git import commit_files, commits_with_markers, files_on, git, write_files
from tests.tasks.repositories.work import do, is_killed, names_in, start


@pytest.fixture(params=["CLONE", "LINK", "LINK by url"])
def with_remote(request, repository_of, source, tmp_path):
    """A repository whose remote is `source`."""
    if request.param == "CLONE":
        return repository_of("CLONE")
    git(tmp_path, "clone", source, "copy")
    url = str(source) if request.param == "LINK by url" else ""
    return repository_of("LINK", source_path=str(tmp_path / "copy"), url=url)


def commit_on(folder, branch, files):
    git(folder, "switch", *([] if git(folder, "branch", "--list", branch) else ["-c"]), branch)
    commit_files(folder, files)
    git(folder, "switch", "main")


def start_clean(repository, task, label="1"):
    again = Checkout(repository, task.path.name, task.branch)
    again.start_clean(label)
    again.prepare()
    return again


def test_a_branch_that_only_the_remote_has_is_carried_on(with_remote, source):
    commit_on(source, "feature", {"theirs": "1"})
    do(with_remote, "task", {"ours": "2"}, branch="feature").push()
    assert files_on(source, "feature") == ["README.md", "ours", "theirs"]
    assert git(source, "rev-list", "--merges", "feature") == ""


def test_a_task_that_is_given_an_existing_branch_does_not_overwrite_its_files(linked, source):
    commit_on(source, "feature", {"theirs": "1"})
    first = do(linked, "task", {"old": "1"})
    do(linked, "task", {"new": "2"}, branch="feature")
    assert files_on(source, "feature") == ["README.md", "new", "theirs"]
    assert "old" in files_on(source, first.branch)


def test_a_push_that_the_remote_is_ahead_of_says_so_and_works_after_a_restart(with_remote, source):
    task = do(with_remote, "task", {"ours": "1"})
    commit_on(source, task.branch, {"theirs": "2"})
    with pytest.raises(RepositoryError, match=r"has commits that this work lacks\. Restart"):
        task.push()
    start(with_remote, "task").push()
    assert files_on(source, task.branch) == ["README.md", "ours", "theirs"]


def test_a_linked_folder_works_when_its_remote_cannot_be_reached(linked, source, tmp_path):
    git(source, "remote", "add", "origin", tmp_path / "unplugged")
    task = do(linked, "task", {"a": "1"}, branch="feature")
    assert names_in(start_clean(linked, task).path) == set()


def test_a_new_task_avoids_the_branch_of_a_namesake_on_the_remote(cloned, source):
    commit_on(source, "gateline/task", {"stranger": "1"})
    task = Checkout(cloned, "task")
    task.avoid_existing_branches()
    assert (task.branch, names_in(task.prepare())) == ("gateline/task.2", set())


@pytest.mark.parametrize("branch", [None, "feature"])
def test_a_clean_start_keeps_all_the_old_work_under_a_ref(any_repository, branch):
    task = do(any_repository, "task", {"committed": "1"}, branch=branch)
    write_files(task.path, {"uncommitted": "2"})
    again = start_clean(any_repository, task)
    assert (again.branch, names_in(again.path)) == (task.branch, set())
    kept = files_on(any_repository.store, again.find_set_aside("1"))
    assert {"committed", "uncommitted"} <= set(kept)


@pytest.mark.parametrize("branch", [None, "feature"])
def test_a_clean_start_after_completion_is_from_the_newest_default_branch(cloned, source, branch):
    task = do(cloned, "task", {"old": "1"}, branch=branch)
    task.remove()
    commit_files(source, {"new": "2"})
    assert names_in(start_clean(cloned, task).path) == {"new"}
    assert "old" in files_on(cloned.store, task.find_set_aside("1"))


@pytest.mark.parametrize("branch", [None, "feature"])
def test_a_clean_start_leaves_a_pushed_branch_alone_and_takes_another(with_remote, source, branch):
    if branch:
        commit_on(source, branch, {"theirs": "1"})
    task = do(with_remote, "task", {"old": "1"}, branch=branch)
    task.push()
    again = start_clean(with_remote, task)
    do(with_remote, "task", {"new": "2"}, branch=again.branch).push()
    assert "old" in files_on(source, task.branch)
    assert files_on(source, again.branch) == ["README.md", "new", *(["theirs"] if branch else [])]


def test_a_clean_start_keeps_what_a_chosen_branch_had_before_the_task(linked, source):
    commit_on(source, "feature", {"theirs": "1"})
    commit_files(source, {"later": "1"})
    again = start_clean(linked, do(linked, "task", {"ours": "2"}, branch="feature"))
    assert (again.branch, names_in(again.path)) == ("feature", {"theirs"})


def test_a_clean_start_does_not_move_a_branch_that_someone_has_checked_out(linked, source):
    task = do(linked, "task", {"old": "1"})
    task.remove()
    git(source, "switch", task.branch)
    assert start_clean(linked, task).branch == "gateline/task.2"
    assert (git(source, "status", "--porcelain"), names_in(source)) == ("", {"old"})


def test_a_clean_start_in_a_conflict_keeps_the_text_and_not_the_markers(cloned):
    sides = [do(cloned, side, {"a": f"{side}\n"}) for side in ("left", "right")]
    task = start(cloned, "task", sides, leave_conflict=True)
    start_clean(cloned, task)
    assert git(cloned.store, "show", f"{task.find_set_aside('1')}:a") == "left\nright"
    assert commits_with_markers(cloned.store) == []


def test_a_clean_start_moves_a_broken_worktree_aside(cloned):
    task = do(cloned, "task", {"a": "1"})
    write_files(task.path, {".git": None, "b": "2"})
    assert names_in(start_clean(cloned, task).path) == set()
    assert names_in(task.path.with_suffix(".set-aside-1")) == {"a", "b"}


def test_a_clean_start_that_is_killed_at_any_git_command_loses_nothing(linked):
    for fatal in count():
        task = do(linked, f"task-{fatal}", {"committed": "1"})
        write_files(task.path, {"uncommitted": "2"})
        if not is_killed(linked, task.path.name, lambda doomed: doomed.start_clean("1"), fatal):
            break
        assert names_in(start_clean(linked, task).path) == set()
        kept = files_on(linked.store, task.find_set_aside("1"))
        assert kept == ["README.md", "committed", "uncommitted"]
    assert fatal > 10
