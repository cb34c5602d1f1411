import pytest

from tasks.repositories import RepositoryError
from tests.support.git import commit_files, files_on, git, make_repository, write_files
from tests.tasks.repositories.work import do, start

FROM_A_FOLDER = ("-c", "protocol.file.allow=always")


@pytest.fixture
def library(tmp_path, source):
    """The source's submodule, at vendor/my lib."""
    folder = make_repository(tmp_path / "library", {"lib.py": "1\n"})
    git(source, *FROM_A_FOLDER, "submodule", "add", folder, "vendor/my lib")
    commit_files(source, {})
    return folder


def initialise(checkout):
    git(checkout.path, *FROM_A_FOLDER, "submodule", "update", "--init")
    return checkout.path / "vendor/my lib"


def pinned(checkout):
    return git(checkout.path, "rev-parse", f"{checkout.branch}:vendor/my lib")


@pytest.mark.parametrize("is_initialised", [False, True])
def test_a_file_in_a_submodule_stops_the_commit_and_is_never_deleted(
    cloned, library, is_initialised
):
    task = start(cloned, "task")
    if is_initialised:
        initialise(task)
    write_files(task.path, {"vendor/my lib/new/fix.py": "2", "own": "1"})
    with pytest.raises(RepositoryError, match=r"'vendor/my lib' has changes in new/fix\.py\."):
        task.commit("Finish")
    assert not task.remove()

    retry = start(cloned, "task")
    (retry.path / "vendor/my lib/new/fix.py").rename(retry.path / "fix.py")
    retry.commit("Finish")
    assert retry.files_changed() == ["fix.py", "own"]


def test_a_submodule_may_move_only_to_a_commit_that_its_remote_has(cloned, library):
    task = start(cloned, "task")
    inner = initialise(task)
    commit_files(inner, {"lib.py": "2\n"})
    for _ in range(2):
        with pytest.raises(RepositoryError, match="at a commit that its remote does not have"):
            task.commit("Finish")
        task = start(cloned, "task")

    git(inner, "push", "origin", "HEAD:refs/heads/fix")
    task.commit("Finish")
    assert pinned(task) == git(library, "rev-parse", "fix")


def test_a_submodule_that_a_merge_moved_is_not_moved_back(cloned, library, source):
    task = do(cloned, "task", {"own": "1"})
    initialise(task)
    commit_files(library, {"lib.py": "2\n"})
    git(source / "vendor/my lib", "pull")
    commit_files(source, {})
    start(cloned, "task", with_default=True).commit("Finish")
    assert pinned(task) == git(library, "rev-parse", "main")


def test_litter_in_a_submodule_is_set_aside_like_any_other(cloned, library):
    task = do(cloned, "task", {"own": "1"})
    write_files(initialise(task), {"build.log": "litter"})
    task.tidy()
    task.commit("Finish")
    kept = git(cloned.store, "for-each-ref", "--format=%(refname)", "refs/gateline/leftovers")
    assert "vendor/my lib/build.log" in files_on(cloned.store, kept)
    assert task.files_changed() == ["own"]


def test_a_clean_start_keeps_the_files_that_were_written_in_a_submodule(cloned, library):
    task = start(cloned, "task")
    write_files(task.path, {"vendor/my lib/fix.py": "2"})
    task.start_clean("1")
    assert git(cloned.store, "show", f"{task.find_set_aside('1')}:vendor/my lib/fix.py") == "2"


@pytest.mark.parametrize("agent_commits", [False, True])
def test_the_files_of_nested_repositories_go_on_the_branch(cloned, agent_commits):
    task = start(cloned, "task")
    make_repository(task.path / "app", {"main.py": "1", ".gitignore": "build\n"})
    if agent_commits:
        commit_files(task.path, {})
    git(task.path, "init", "app/empty, one")
    write_files(task.path, {"app/empty, one/deep.py": "2", "app/build": "3"})
    task.commit("Finish")
    expected = ["README.md", "app/.gitignore", "app/empty, one/deep.py", "app/main.py"]
    assert files_on(cloned.store, task.branch) == expected
    assert not task.remove()


def test_a_sparse_linked_folder_gives_a_whole_worktree(linked, source):
    commit_files(source, {"in/a": "1", "out/b": "1"})
    git(source, "sparse-checkout", "set", "in")
    assert do(linked, "task", {"out/c": "2"}).files_changed() == ["out/c"]


@pytest.mark.parametrize("path", ["../../../../elsewhere", "link"])
def test_a_submodule_path_that_leads_out_of_the_worktree_is_left_alone(cloned, tmp_path, path):
    write_files(elsewhere := make_repository(tmp_path / "elsewhere"), {"draft": "1"})
    task = do(cloned, "task", {".gitmodules": f'[submodule "a"]\npath = {path}\n'})
    (task.path / "link").symlink_to(elsewhere)
    task.tidy()
    assert (task.path / "../../../../elsewhere/draft").exists()
