import os
import subprocess
from itertools import count

import pytest

from tasks.repositories import (
    Checkout,
    Conflict,
    Dependency,
    MergeConflictError,
    UnresolvedConflictError,
)
from tests.support.git import (
    ENVIRONMENT,
    commit_files,
    commits_with_markers,
    files_on,
    git,
    write_files,
)
from tests.tasks.repositories.work import do, is_killed, names_in, start

EXAMPLE = "<<<<<<< HEAD\nmine\n=======\nyours\n>>>>>>> other\n"


def clash(repository, left, right):
    """A checkout that has been left in the middle of merging two tasks' files."""
    sides = [do(repository, "left", left), do(repository, "right", right)]
    return start(repository, "both", sides, leave_conflict=True), sides


def git_that_fails(folder, *arguments):
    result = subprocess.run(["git", *arguments], cwd=folder, env=ENVIRONMENT, capture_output=True)
    assert b"CONFLICT" in result.stdout


def is_merged(checkout, other):
    return other.branch in git(checkout.path, "branch", "--merged", checkout.branch)


def test_a_conflict_is_left_to_be_resolved_and_becomes_one_merge_commit(any_repository):
    both, (left, right) = clash(any_repository, {"é": "left\n"}, {"é": "right\n", "fine": "1"})
    assert both.conflict == Conflict(right.branch, ["é"], waiting=[])
    assert "<<<<<<<" in (both.path / "é").read_text()

    write_files(both.path, {"é": "both\n", "own": "1"})
    both.commit("Finish")

    assert git(both.path, "status", "--short", "--branch") == "## gateline/both"
    assert (is_merged(both, left), is_merged(both, right)) == (True, True)
    assert both.files_changed() == ["own", "é"]
    assert not both.has_more_to_merge()


def test_clean_merges_go_first_and_conflicts_come_in_turn(cloned):
    others = [do(cloned, name, {"same": f"{name}\n"}) for name in "abc"]
    others.append(do(cloned, "d", {"fine": "1"}))
    last = start(cloned, "last", others, leave_conflict=True)
    assert last.conflict == Conflict("gateline/b", ["same"], waiting=["gateline/c"])
    assert names_in(last.path) == {"same", "fine"}
    write_files(last.path, {"same": "ab\n"})
    last.commit("Resolve")
    assert last.has_more_to_merge()

    last = start(cloned, "last", others, leave_conflict=True)
    assert last.conflict == Conflict("gateline/c", ["same"], waiting=[])
    write_files(last.path, {"same": "abc\n"})
    last.commit("Resolve")
    assert not last.has_more_to_merge()
    assert all(is_merged(last, other) for other in others)


def test_a_later_dependency_that_holds_the_resolution_settles_the_conflict(cloned):
    both, sides = clash(cloned, {"a": "left\n"}, {"a": "right\n"})
    write_files(both.path, {"a": "both\n"})
    both.commit("Resolve")
    assert (start(cloned, "last", [*sides, both]).path / "a").read_text() == "both\n"


@pytest.mark.parametrize(
    "script",
    [
        "true",
        "git add -A",
        "git commit -qam Mine",
        "git commit -qam Mine && git checkout -qB gateline/both",
        "git reset -q && git commit -qam Mine && git checkout -qB gateline/both",
        "grep -v '^[<>]' a > b; mv b a",
        "mv a moved",
        "cp a a.orig && echo both > a",
    ],
)
def test_markers_are_never_committed_whatever_the_agent_does(cloned, script):
    both, sides = clash(cloned, {"a": "left\n"}, {"a": "right\n"})
    subprocess.run(["sh", "-c", script], cwd=both.path, env=ENVIRONMENT, check=True)
    with pytest.raises(UnresolvedConflictError, match="'gateline/right' is unresolved in"):
        both.commit("Finish")
    assert start(cloned, "both", sides, leave_conflict=True).conflict
    with pytest.raises(MergeConflictError, match="set the repo's on_conflict to agent"):
        start(cloned, "both", sides)
    assert both.remove()
    assert commits_with_markers(cloned.store) == []
    assert git(cloned.store, "show", "gateline/both:a") == "left"


def test_an_agents_commit_is_off_the_branch_until_it_has_been_checked(cloned):
    both, _ = clash(cloned, {"a": "left\n"}, {"a": "right\n"})
    commit_files(both.path, {})
    assert commits_with_markers(cloned.store) == []


@pytest.mark.parametrize("commits", [["both\n"], [None, "both\n"]])
def test_an_agent_may_commit_its_resolution_itself_even_at_the_second_go(cloned, commits):
    both, (_, right) = clash(cloned, {"a": "left\n"}, {"a": "right\n"})
    for text in commits:
        commit_files(both.path, {"a": text} if text else {"own": "1"})
    both.commit("Finish")
    assert git(cloned.store, "show", "gateline/both:a") == "both"
    assert (is_merged(both, right), commits_with_markers(cloned.store)) == (True, [])


def test_a_partial_resolution_waits_for_the_next_attempt(cloned):
    both, sides = clash(cloned, {"a": "1\n", "b": "1\n"}, {"a": "2\n", "b": "2\n"})
    write_files(both.path, {"a": "3\n"})
    again = start(cloned, "both", sides, leave_conflict=True)
    assert (again.conflict.files, (again.path / "a").read_text()) == (["b"], "3\n")


def test_an_aborted_merge_is_no_resolution_and_comes_back(cloned):
    both, sides = clash(cloned, {"a": "left\n"}, {"a": "right\n"})
    git(both.path, "merge", "--abort")
    write_files(both.path, {"own": "1"})
    with pytest.raises(UnresolvedConflictError, match="was aborted"):
        both.commit("Finish")
    assert start(cloned, "both", sides, leave_conflict=True).conflict.files == ["a"]
    assert "own" in files_on(cloned.store, both.branch)


@pytest.mark.parametrize("command", ["merge", "cherry-pick"])
@pytest.mark.parametrize("then", ["true", "git add -A", "git commit -qam Mine"])
def test_markers_from_a_merge_by_hand_are_not_committed_by_a_restart(cloned, command, then):
    do(cloned, "other", {"a": "theirs\n"})
    task = do(cloned, "task", {"a": "ours\n"})
    git_that_fails(task.path, command, "gateline/other")
    subprocess.run(["sh", "-c", then], cwd=task.path, env=ENVIRONMENT, check=True)
    with pytest.raises(MergeConflictError, match="A merge was left unresolved in a"):
        start(cloned, "task")
    assert commits_with_markers(cloned.store) == []

    write_files(task.path, {"a": "both\n"})
    start(cloned, "task")
    assert git(cloned.store, "show", "gateline/task:a") == "both"


def test_a_marked_merge_is_found_after_git_has_forgotten_its_conflicts(cloned):
    do(cloned, "other", {"README.md": "theirs\n"})
    task = do(cloned, "task", {"README.md": "ours\n"})
    git_that_fails(task.path, "merge", "gateline/other")
    commit_files(task.path, {})
    git(task.path, "update-index", "--clear-resolve-undo")
    with pytest.raises(UnresolvedConflictError, match=r"README\.md"):
        task.commit("Finish")
    assert commits_with_markers(cloned.store) == []


def test_lines_that_only_look_like_markers_are_committed(cloned, source):
    commit_files(source, {"guide.md": f"{EXAMPLE}\n\n\n\nEnd\n", "sample": EXAMPLE})
    guide = {side: {"guide.md": f"{EXAMPLE}\n\n\n\n{side}\n"} for side in ("left", "right")}
    both, _ = clash(cloned, guide["left"], guide["right"])
    with pytest.raises(UnresolvedConflictError, match=r"in guide\.md, so"):
        both.commit("Finish")

    resolved = f"{EXAMPLE}\nExample\n=======\nboth\n"
    write_files(both.path, {"guide.md": resolved, "fixture": EXAMPLE})
    both.commit("Finish")
    do(cloned, "both", {"guide.md": resolved + EXAMPLE})
    assert git(cloned.store, "show", "gateline/both:guide.md").count("<<<<<<<") == 2


@pytest.mark.parametrize(
    ("left", "right"), [(b"\0left", b"\0right"), ("edited\n", None), (None, "edited\n")]
)
@pytest.mark.parametrize("choice", ["git add a", "git rm -q a", "rm a", "cat a > b; cat b > a"])
def test_a_conflict_with_no_markers_needs_a_choice(linked, source, left, right, choice):
    commit_files(source, {"a": "base\n"})
    both, _ = clash(linked, {"a": left}, {"a": right})
    with pytest.raises(UnresolvedConflictError, match="unresolved in a,"):
        both.commit("Finish")
    subprocess.run(["sh", "-c", choice], cwd=both.path, env=ENVIRONMENT, check=True)
    both.commit("Finish")
    assert ("a" in files_on(source, both.branch)) == ("rm" not in choice)


@pytest.mark.parametrize("name", ["-rf *", 'a "b"\n', os.fsdecode(b"caf\xe9")])
def test_markers_are_found_under_any_name_and_in_any_encoding(cloned, name):
    both, _ = clash(cloned, {name: b"\xe9 left\r\n"}, {name: b"\xe9 right\r\n"})
    assert both.conflict.files == [os.fsencode(name).decode(errors="replace")]
    commit_files(both.path, {})
    with pytest.raises(UnresolvedConflictError):
        both.commit("Finish")
    write_files(both.path, {name: b"\xe9 both\r\n"})
    both.commit("Finish")
    assert commits_with_markers(cloned.store) == []


def test_the_default_branch_is_merged_in_on_request(cloned, source):
    do(cloned, "task", {"README.md": "ours\n"})
    commit_files(source, {"README.md": "theirs\n"})
    assert start(cloned, "task", leave_conflict=True).conflict is None
    task = start(cloned, "task", with_default=True, leave_conflict=True)
    assert task.conflict == Conflict("origin/main", ["README.md"], waiting=[])


def test_dependencies_that_were_merged_arrive_as_they_were_resolved_with_no_merge_commit(
    linked, source
):
    sides = [do(linked, side, {"a": f"{side}\n"}) for side in ("left", "right")]
    with pytest.raises(MergeConflictError):
        start(linked, "blocked", sides)
    git(source, "merge", "gateline/left")
    git_that_fails(source, "merge", "gateline/right")
    commit_files(source, {"a": "both\n"})

    assert (start(linked, "blocked", sides).path / "a").read_text() == "both\n"
    start(linked, "new", sides)
    assert git(source, "rev-list", "main..gateline/new") == ""


def test_being_killed_at_any_git_command_neither_commits_markers_nor_drops_a_side(linked):
    sides = [Dependency(do(linked, side, {"a": f"{side}\n"}).branch) for side in ("left", "right")]

    def attempt(checkout):
        checkout.prepare(sides, leave_conflict=True)
        if checkout.conflict:
            commit_files(checkout.path, {})
            write_files(checkout.path, {"a": "both\n"})
        checkout.commit("Finish")

    for fatal in count():
        if not is_killed(linked, f"task-{fatal}", attempt, fatal):
            break
        attempt(retried := Checkout(linked, f"task-{fatal}"))
        assert (retried.path / "a").read_text() == "both\n"
        assert all(is_merged(retried, side) for side in sides)
    assert (fatal > 20, commits_with_markers(linked.store)) == (True, [])
