"""Git LFS, SHA-256, and git's own safety settings."""

import shutil
from dataclasses import replace
from hashlib import sha256

import pytest

from tasks.integrations.github import GitHub
from tasks.repositories import RepositoryError
from tests.support.fake_lfs import FakeGitHubWithLfs
from tests.support.git import commit_files, files_on, git
from tests.tasks.repositories.work import do, start

ATTRIBUTES = {".gitattributes": "*.bin filter=lfs diff=lfs merge=lfs -text\n"}


@pytest.fixture
def lfs(home):
    if not shutil.which("git-lfs"):
        pytest.skip("git-lfs is not installed")
    (home / ".gitconfig").write_text('[filter "lfs"]\nprocess = git-lfs filter-process\nrequired')


@pytest.fixture
def github(lfs, tmp_path):
    with FakeGitHubWithLfs(tmp_path / "github") as fake:
        yield fake


@pytest.fixture
def private(github, repository_of):
    url = github.add_repository("acme/shop", ATTRIBUTES)
    credentials = GitHub(github.TOKEN, github.api_url).credentials
    return repository_of("CLONE", url=url, credentials=credentials)


def publish(github, name, content):
    oid = sha256(content).hexdigest()
    github.objects[oid] = content
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{oid}\nsize {len(content)}\n"
    commit_files(github.path_of("acme/shop"), {name: pointer})


def test_private_lfs_files_are_checked_out_merged_in_and_pushed(private, github, tmp_path):
    publish(github, "first.bin", b"\0never downloaded")
    publish(github, "first.bin", b"\0first")
    task = do(private, "task", {"own.bin": b"\0own"})
    publish(github, "second.bin", b"\0second")
    start(private, "task", with_default=True).push()

    assert (task.path / "first.bin").read_bytes() == b"\0first"
    assert (task.path / "second.bin").read_bytes() == b"\0second"
    assert b"\0own" in github.objects.values()
    assert task.files_changed() == ["own.bin"]
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path for path in files if github.TOKEN.encode() in path.read_bytes()] == []


def test_a_conflict_in_an_lfs_file_leaves_a_real_file_to_choose(private):
    sides = [do(private, side, {"a.bin": side}) for side in ("left", "right")]
    both = start(private, "both", sides, leave_conflict=True)
    assert (both.conflict.files, (both.path / "a.bin").read_text()) == (["a.bin"], "left")
    with pytest.raises(RepositoryError, match=r"unresolved in a\.bin"):
        both.commit("Finish")
    git(both.path, "checkout", "--theirs", "a.bin")
    both.commit("Finish")
    assert git(both.path, "diff", "gateline/right", "gateline/both") == ""


def test_an_lfs_file_that_cannot_be_downloaded_stops_the_start_and_is_not_taken_as_deleted(
    private, github
):
    publish(github, "first.bin", b"\0first")
    objects, github.objects = github.objects, {}
    with pytest.raises(RepositoryError, match=r"first\.bin"):
        start(private, "task")
    github.objects = objects
    assert do(private, "task", {}).files_changed() == []


@pytest.mark.parametrize("source_type", ["CLONE", "LINK", "INIT"])
def test_lfs_objects_reach_a_remote_that_is_a_folder(
    lfs, repository_of, source, tmp_path, source_type
):
    git(tmp_path, "clone", "--bare", source, "remote.git")
    repository = repository_of(source_type, url=str(tmp_path / "remote.git"))
    do(repository, "task", {**ATTRIBUTES, "own.bin": b"\0own"}).push()
    pushed = [path for path in (tmp_path / "remote.git/lfs/objects").rglob("*") if path.is_file()]
    assert [path.read_bytes() for path in pushed] == [b"\0own"]
    assert git(source, "status", "--porcelain") == ""
    assert list(tmp_path.rglob("pre-push")) == []

    other = repository_of("CLONE", id="other", url=repository.url, default_branch="gateline/task")
    assert (start(other, "next").path / "own.bin").read_bytes() == b"\0own"


@pytest.mark.parametrize("source_type", ["CLONE", "INIT"])
def test_a_remote_may_use_sha256(repository_of, tmp_path, source_type):
    repository = repository_of(source_type, url=str(remote := tmp_path / "modern"))
    git(tmp_path, "init", "--object-format=sha256", "--initial-branch=main", remote)
    commit_files(remote, {"README.md": "Hello"})
    task = do(repository, "task", {"a": "1"})
    task.push()
    assert (task.files_changed(), "a" in files_on(remote, task.branch)) == (["a"], True)


def test_a_copy_that_was_begun_with_the_wrong_hash_is_made_again(cloned, tmp_path):
    repository = replace(cloned, url=str(remote := tmp_path / "modern"))
    with pytest.raises(RepositoryError, match="git fetch"):
        start(repository, "task")
    git(tmp_path, "init", "--object-format=sha256", "--initial-branch=main", remote)
    commit_files(remote, {"README.md": "Hello"})
    assert len(start(repository, "task").commit("Nothing")) == 64


def test_git_may_be_set_to_refuse_bare_repositories_that_it_finds(any_repository, home):
    (home / ".gitconfig").write_text("[safe]\nbareRepository = explicit\n")
    task = do(any_repository, "task", {"a": "1"})
    assert (task.files_changed(), task.remove()) == (["a"], True)
