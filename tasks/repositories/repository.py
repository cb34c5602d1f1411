"""The git repository that all the tasks of one repo record share."""

import fcntl
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from pipelines.agents.processes import Supervision

from .errors import RepositoryError
from .git import Credentials, Git
from .names import check_branch_name, check_path, check_remote_url, folder_name

_SECONDS_BETWEEN_LOCK_TRIES = 0.05
_SHA256_DIGITS = 64
#: For a question to the remote that the work can do without.
_OPTIONAL_REQUEST_TIMEOUT = timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Repository:
    id: str
    #: "CLONE", "LINK" or "INIT".
    source_type: str
    checkout_base_path: Path
    url: str = ""
    source_path: str = ""
    default_branch: str = "main"
    credentials: Credentials | None = None

    def __post_init__(self) -> None:
        check_branch_name(self.default_branch)
        if self.url or self.source_type == "CLONE":
            check_remote_url(self.url)
        check_path("checkout_base_path", str(self.checkout_base_path))
        if self.source_type == "LINK":
            check_path("source_path", self.source_path)
            if self.folder.is_relative_to(self.store):
                raise RepositoryError(
                    f"Checkouts cannot go inside the linked folder {self.store}. "
                    "Choose another checkout_base_path."
                )

    @property
    def folder(self) -> Path:
        return self.checkout_base_path.resolve() / folder_name(self.id)

    @property
    def store(self) -> Path:
        """Where the branches are: the linked folder, or a bare repository of our own."""
        if self.source_type == "LINK":
            return Path(self.source_path).resolve()
        return self.folder / "repository.git"

    @property
    def default_ref(self) -> str:
        place = "remotes/origin" if self.source_type == "CLONE" else "heads"
        return f"refs/{place}/{self.default_branch}"

    def worktree_of(self, task_id: str) -> Path:
        return self.folder / "tasks" / folder_name(task_id)

    def remote_url(self, supervision: Supervision | None = None) -> str | None:
        """Where branches are pushed: `url`, or else a linked folder's `origin`."""
        if self.url or self.source_type != "LINK":
            return self.url or None
        git = Git(self.store, supervision or Supervision())
        return git.attempt("config", "--get", "remote.origin.url").stdout.strip() or None

    def remote_ref(self, branch: str) -> str:
        """The remote's branch as it was last seen. A linked folder's `origin` may be another."""
        is_origin = not (self.source_type == "LINK" and self.url)
        return f"refs/{'remotes/origin' if is_origin else 'gateline/remote'}/{branch}"

    def fetch_branch(self, branch: str, supervision: Supervision) -> None:
        """Update `remote_ref`, if the remote can be reached and has that branch."""
        if self.remote_url(supervision):
            self._ask_remote(
                supervision,
                *("fetch", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules"),
                *("--refmap=", "--", self.url or "origin"),
                f"+refs/heads/{branch}:{self.remote_ref(branch)}",
            )

    def push(self, commit: str, branch: str, supervision: Supervision) -> None:
        """Move the remote's branch forward to a commit or ref, after sending its LFS objects."""
        if not self.remote_url(supervision):
            raise RepositoryError(f"The repository '{self.id}' has no URL to push to.")
        git, remote = Git(self.store, supervision).online(self.credentials), self.url or "origin"
        # Git LFS would do this in a hook, and we run none.
        if (self.store / git.run("rev-parse", "--git-common-dir") / "lfs/objects").is_dir():
            git.run("lfs", "push", self._lfs_remote(git), commit)
        git.run("push", "--no-follow-tags", "--", remote, f"{commit}:refs/heads/{branch}")

    @contextmanager
    def locked(self, supervision: Supervision) -> Iterator[None]:
        """One thread or process at a time. The system frees the lock of one that dies."""
        deadline = time.monotonic() + supervision.timeout.total_seconds()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / "lock").open("a") as lock:
                while not _try_lock(lock.fileno()):
                    supervision.cancel.raise_if_set()
                    if time.monotonic() > deadline:
                        raise RepositoryError(
                            f"Waiting for the repository '{self.id}' {supervision.timeout_problem}."
                        )
                    time.sleep(_SECONDS_BETWEEN_LOCK_TRIES)
                yield
        except OSError as error:
            place = error.filename or self.folder
            raise RepositoryError(f"{place} cannot be used: {error.strerror}.") from error

    def refresh(self, supervision: Supervision) -> None:
        """Create the store or bring it up to date. The caller holds the lock."""
        git = Git(self.store, supervision)
        if self.source_type == "LINK":
            if not self.store.is_dir() or not git.attempt("rev-parse", "--git-dir").ok:
                raise RepositoryError(
                    f"{self.store} is not the top folder of a git repository that this user owns."
                )
        else:
            self._create(git)
        if self.source_type == "CLONE":
            everything = "+refs/heads/*:refs/remotes/origin/*"
            git.transfer("fetch", "--prune", "origin", everything, credentials=self.credentials)
        if git.has(self.default_ref):
            return
        if self.source_type != "INIT":
            raise RepositoryError(
                f"The repository '{self.id}' has no branch '{self.default_branch}'. "
                "Set its default_branch to one that has a commit."
            )
        commit = git.run("commit-tree", "-m", "Start the repository", git.run("mktree"))
        git.run("update-ref", self.default_ref, commit)

    def _create(self, git: Git) -> None:
        """`git init` keeps what exists and completes what a crash left half made."""
        self.store.mkdir(exist_ok=True)
        left_by_killed_git = [
            *(self.store / f"{name}.lock" for name in ("config", "HEAD", self.default_ref)),
            *self.store.glob("refs/remotes/**/*.lock"),
        ]
        for lock in left_by_killed_git:
            lock.unlink(missing_ok=True)
        init = ("init", "--bare", "--template=", f"--initial-branch={self.default_branch}")
        git.run(*init)
        if not self.url:
            return
        if not git.run("for-each-ref", "--count=1") and self._remote_uses_sha256(git.supervision):
            shutil.rmtree(self.store)  # empty, and its kind of hash cannot be changed
            self.store.mkdir()
            git.run(*init, "--object-format=sha256")
        git.run("config", "--", "remote.origin.url", self.url)

    def _lfs_remote(self, git: Git) -> str:
        """Given a name, Git LFS skips the commits that remote has. It takes no plain path."""
        if self.url in ("", git.attempt("config", "--get", "remote.origin.url").stdout.strip()):
            return "origin"
        return Path(self.url).as_uri() if self.url.startswith("/") else self.url

    def _remote_uses_sha256(self, supervision: Supervision) -> bool:
        heads = self._ask_remote(supervision, "ls-remote", "--heads", "--", self.url)
        return len(heads.partition("\t")[0]) == _SHA256_DIGITS

    def _ask_remote(self, supervision: Supervision, *arguments: str) -> str:
        """Empty if there is no answer."""
        timeout = min(supervision.timeout, _OPTIONAL_REQUEST_TIMEOUT)
        git = Git(self.store, replace(supervision, timeout=timeout)).online(self.credentials)
        result = git.attempt(*arguments)
        return result.stdout if result.ok else ""


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
