import os

import pytest

from pipelines.agents.processes import ProcessResult, Supervision
from tasks.repositories import patches
from tasks.repositories.diffs import net_diff
from tasks.repositories.git import Git
from tests.support.git import commit_files, git, make_repository

POEM = "".join(f"line {number}\n" for number in range(1, 21))


@pytest.fixture
def folder(tmp_path):
    return make_repository(tmp_path / "shop", {"poem": POEM, "price": "1\n"})


def branch(folder, name, files=None, start="main"):
    git(folder, "switch", "--create", name, start)
    if files:
        commit_files(folder, files)


def merge(folder, name, resolved=None):
    """`resolved` is written into the merge commit itself."""
    git(folder, "merge", "--no-ff", "--no-commit", "-X", "ours", name)
    commit_files(folder, resolved or {}, f"Merge {name}")


def diff_of(folder, *foundations):
    return net_diff(Git(folder, Supervision()), "refs/heads/main", "refs/heads/work", foundations)


def changes(diff):
    """The added and removed lines, by file."""
    return {
        file.path: [line for line in file.hunks.splitlines() if line[0] in "+-"]
        for file in diff.files
    }


def test_many_commits_make_one_diff_whatever_the_default_branch_did_meanwhile(folder):
    branch(folder, "work", {"price": "2\n", "draft": "x\n"})
    git(folder, "rm", "draft")
    commit_files(folder, {"price": "3\n"})
    git(folder, "switch", "main")
    commit_files(folder, {"news": "n\n"})
    assert changes(diff_of(folder)) == {"price": ["-1", "+3"]}

    git(folder, "switch", "work")
    merge(folder, "main")
    diff = diff_of(folder)
    assert (changes(diff), diff.builds_on) == ({"price": ["-1", "+3"]}, [])
    assert diff.commit == git(folder, "rev-parse", "work")


def test_the_work_of_dependencies_is_named_and_left_out_even_in_the_same_file(folder):
    branch(folder, "top", {"poem": POEM.replace("line 1\n", "top\n")})
    branch(folder, "end", {"poem": POEM.replace("line 20\n", "end\n")})
    branch(folder, "unused", {"other": "o\n"})
    branch(folder, "work")
    merge(folder, "top")
    merge(folder, "end")
    commit_files(folder, {"poem": (folder / "poem").read_text().replace("line 10", "mine")})
    diff = diff_of(folder, "top", "end", "unused")
    assert (changes(diff), diff.builds_on) == ({"poem": ["-line 10", "+mine"]}, ["end", "top"])

    git(folder, "switch", "main")
    merge(folder, "top")
    assert diff_of(folder, "top", "end").builds_on == ["end"]
    merge(folder, "end")
    diff = diff_of(folder, "top", "end")
    assert (changes(diff), diff.builds_on) == ({"poem": ["-line 10", "+mine"]}, [])


def test_a_dependency_that_has_moved_on_is_still_not_this_works_own(folder):
    branch(folder, "first", {"a": "1\n"})
    branch(folder, "work")
    merge(folder, "first")
    git(folder, "switch", "first")
    commit_files(folder, {"a": "2\n"})
    diff = diff_of(folder, "first")
    assert (diff.files, diff.builds_on) == ([], ["first"])


def test_nothing_hides_in_a_merge_commit_or_on_a_side_branch(folder):
    branch(folder, "first", {"a": "1\n"})
    branch(folder, "side", {"aside": "s\n"})
    branch(folder, "work")
    merge(folder, "first", {"slipped-in": "x\n", "a": "2\n"})
    merge(folder, "side")
    assert changes(diff_of(folder, "first")) == {
        "a": ["-1", "+2"],
        "aside": ["+s"],
        "slipped-in": ["+x"],
    }


@pytest.fixture
def conflicting(folder):
    branch(folder, "left", {"price": "2\n", "left": "l\n"})
    branch(folder, "right", {"price": "3\n"})
    branch(folder, "work")
    merge(folder, "left")
    return folder


def test_a_conflicted_file_is_shown_as_it_lands_and_with_the_side_that_was_dropped(conflicting):
    merge(conflicting, "right", {"price": "2\n"})
    diff = diff_of(conflicting, "left", "right")
    assert changes(diff) == {"price": ["-1", "+2"]}
    [file] = diff.files
    assert file.had_conflict
    assert file.resolution.endswith("-<<<<<<< left\n 2\n-=======\n-3\n->>>>>>> right\n")


def test_a_resolution_that_drops_both_sides_is_shown(conflicting):
    merge(conflicting, "right", {"price": "1\n"})
    assert {"-2", "-3", "+1"} < set(changes(diff_of(conflicting, "left", "right"))["price"])


def test_markers_in_a_merge_commit_are_shown_as_added(conflicting):
    merge(conflicting, "right", {"price": "<<<<<<< HEAD\n2\n=======\n3\n>>>>>>> right\n"})
    assert "\n+=======\n" in diff_of(conflicting, "left", "right").as_patch()


def test_a_git_that_cannot_merge_in_memory_shows_the_dependencies_too(conflicting, monkeypatch):
    merge(conflicting, "right", {"price": "5\n"})
    real = Git.attempt

    def as_before_2_38(self, *arguments, **options):
        if arguments[0] == "merge-tree":
            return ProcessResult(exit_code=129, stdout="", stderr="usage: git merge-tree")
        return real(self, *arguments, **options)

    monkeypatch.setattr(Git, "attempt", as_before_2_38)
    shown = changes(diff_of(conflicting, "left", "right"))
    assert shown == {"left": ["+l"], "price": ["-1", "+5"]}


def test_a_branch_with_a_history_of_its_own_is_all_new(folder):
    git(folder, "switch", "--orphan", "work")
    commit_files(folder, {"index.html": "Hi\n"})
    assert changes(diff_of(folder)) == {"index.html": ["+Hi"]}


def test_renames_modes_links_and_odd_names_keep_their_own_lines(folder):
    branch(folder, "work")
    git(folder, "mv", "poem", "the poem")
    (folder / "the poem").chmod(0o755)
    (folder / "price").unlink()
    (folder / "price").symlink_to("elsewhere")
    odd = ['--tab\tand "quote"', "new\nline", "ünï b/cödé"]
    (folder / "ünï b").mkdir()
    commit_files(folder, dict.fromkeys(odd, "diff --git a/x b/x\n@@ -1 +1 @@\n") | {"zero": ""})
    diff = diff_of(folder)
    files = {file.path: file for file in diff.files}
    assert changes(diff) == {
        **{name: ["+diff --git a/x b/x", "+@@ -1 +1 @@"] for name in odd},
        "price": ["-1", "+elsewhere"],
        "the poem": [],
        "zero": [],
    }
    moved = files["the poem"]
    assert (moved.status, moved.old_path, moved.new_mode) == ("renamed", "poem", "100755")
    assert (files["price"].new_mode, files["zero"].new_size) == ("120000", 0)
    assert {"poem", "the poem"} < set(diff.paths)


def test_legacy_code_pages_are_read_or_escaped(folder):
    branch(folder, "work")
    (folder / "french").write_bytes("Un café\n".encode("cp1252"))
    (folder / "russian").write_bytes("Новости\n".encode("cp1251"))
    commit_files(folder, {"plain": "Новости\n"})
    assert changes(diff_of(folder)) == {
        "french": ["+Un café"],
        "plain": ["+Новости"],
        "russian": [r"+\xcd\xee\xe2\xee\xf1\xf2\xe8"],
    }


def test_huge_and_binary_files_are_summarised_and_cost_the_others_nothing(folder, monkeypatch):
    monkeypatch.setattr(patches, "MAX_COMPARED_BYTES", 2_000_000)
    branch(folder, "work")
    (folder / "image").write_bytes(b"\0" + os.urandom(999))
    commit_files(folder, {"huge": "row\n" * 400_000, "immense": "x" * 2_000_001, "price": "2\n"})
    diff = diff_of(folder)
    assert [(file.path, file.omitted, file.additions, file.new_size) for file in diff.files] == [
        ("huge", "too_large", 400_000, 1_600_000),
        ("image", "binary", 0, 1000),
        ("immense", "too_large", 0, 2_000_001),
        ("price", "", 1, 2),
    ]
    patch = diff.as_patch()
    assert "[huge: 400000 lines added and 0 deleted, too many to show here]\n" in patch
    assert "Binary files /dev/null and b/image differ\n[immense: too large to compare]\n" in patch
    assert patch.endswith("-1\n+2\n")


def test_past_the_limits_it_is_the_largest_diffs_that_go(folder, monkeypatch):
    monkeypatch.setattr(patches, "MAX_TOTAL_BYTES", 2000)
    branch(folder, "work", {"a": "a\n" * 600, "b": "b\n" * 300, "c": "c\n"})
    diff = diff_of(folder)
    assert [file.omitted for file in diff.files] == ["too_large", "", ""]
    patch = diff.as_patch(500)
    assert ("[b: 300 lines added" in patch, patch.endswith("+c\n")) == (True, True)
    assert diff.as_patch(120).splitlines() == [
        "[a: 600 lines added and 0 deleted, too many to show here]",
        "[2 more files changed, too many to show here]",
    ]


def test_the_patch_is_the_one_that_git_writes(folder):
    branch(folder, "work", {"poem": POEM.replace("line 7", "seven"), "new": "no line end"})
    assert diff_of(folder).as_patch() == git(folder, "diff", "main", "work") + "\n"
