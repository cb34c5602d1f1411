"""The git repository that all the tasks of one repo record share."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pipelines.agents.processes import Supervision

from .errors import RepositoryError
from .git import Credentials, Git
from .names import check_branch_name, check_path, check_remote_url, folder_name

_SECONDS_BETWEEN_LOCK_TRIES = 0.05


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

    def remote_url(self, supervision: Supervision | None = None) -> str | None:
        """Where branches are pushed: `url`, or else a linked folder's `origin`."""
        if self.url or self.source_type != "LINK":
            return self.url or None
        git = Git(self.store, supervision or Supervision())
        return git.attempt("config", "--get", "remote.origin.url").stdout.strip() or None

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
            git.run("config", "--", "remote.origin.url", self.url)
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
        git.run("init", "--bare", "--template=", f"--initial-branch={self.default_branch}")


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
