"""One task's worktree and branch."""

import shutil
from collections.abc import Container, Iterable
from pathlib import Path
from typing import NamedTuple

from pipelines.agents.processes import Supervision
from pipelines.text import storable_text

from .diffs import NetDiff, net_diff
from .errors import MergeConflictError, RepositoryError
from .git import Git, unquote
from .names import branch_for, check_branch_name, folder_name
from .repository import Repository

_SUBMODULE_MODE = "160000"


class Dependency(NamedTuple):
    branch: str
    #: Its pull request was merged, so a fresh fetch has the work as its reviewers left it.
    merged: bool = False


class Checkout:
    """Keeps its state in git, and every method is safe to repeat, after a crash too.

    Methods raise RepositoryError, or WorkCancelledError once the supervision is cancelled.
    """

    def __init__(
        self,
        repository: Repository,
        task_id: str,
        branch: str | None = None,
        supervision: Supervision | None = None,
    ) -> None:
        self.branch = branch or branch_for(task_id)
        check_branch_name(self.branch)
        if self.branch == repository.default_branch:
            raise RepositoryError(f"A task cannot work on the default branch '{self.branch}'.")
        self.path = repository.folder / "tasks" / folder_name(task_id)
        self._repository = repository
        self._supervision = supervision or Supervision()
        self._store = Git(repository.store, self._supervision)
        self._git = Git(self.path, self._supervision)
        # Exists while the folder is half made or half removed, when its gaps are nobody's work.
        self._disposable = self.path.with_suffix(".disposable")

    def avoid_existing_branches(self) -> None:
        """For a first attempt: a deleted task may have had the same id, and left its branch."""
        stem, number = self.branch, 1
        if not self._repository.store.is_dir():
            return
        while self._store.attempt("show-ref", "--verify", self._ref).ok:
            number += 1
            self.branch = f"{stem}.{number}"

    def prepare(self, dependencies: Iterable[Dependency] = ()) -> Path:
        """Make the worktree, or keep an earlier attempt's, and merge the dependencies' work in."""
        with self._repository.locked(self._supervision):
            self._repository.refresh(self._supervision)
            resumed = self._store.has(self._ref)
            if self._exists():
                self._commit("Keep the work of an earlier attempt")
            else:
                self._create()
            # Reviewers may have pushed to an earlier attempt's pull request.
            refs = [f"refs/remotes/origin/{self.branch}"] if resumed else []
            for dependency in dependencies:
                check_branch_name(dependency.branch)
                if not (dependency.merged and self._repository.source_type == "CLONE"):
                    refs.append(f"refs/heads/{dependency.branch}")
            for ref in refs:
                # A dependency that was skipped before it ever ran has no branch.
                if self._git.has(ref) and not self._git.contains("HEAD", ref):
                    self._merge(ref)
        return self.path

    def commit(self, message: str) -> str:
        """Commit whatever the agent left, if anything, and return the branch's last commit."""
        with self._repository.locked(self._supervision):
            if not self._exists():
                raise RepositoryError(f"The checkout {self.path} is gone.")
            self._commit(message)
            return self._git.run("rev-parse", "HEAD")

    def diff(self, foundations: Container[str] | None = None) -> NetDiff:
        """The task's own work, apart from that of the branches that it builds on."""
        return net_diff(self._store, self._repository.default_ref, self._ref, foundations)

    def files_changed(self) -> list[str]:
        return self.diff().paths

    def patch(self) -> str:
        return self.diff().as_patch()

    def push(self) -> None:
        self._repository.push(self._ref, self.branch, self._supervision)

    def tidy(self) -> None:
        """Set aside what has changed since the last commit, such as a test run's litter."""
        with self._repository.locked(self._supervision):
            if self._exists():
                self._claim()
                self._git.run("add", "--all")
                self._set_leftovers_aside()
                self._git.run("reset", "--hard", "--quiet")

    def remove(self) -> bool:
        """Delete the folder and keep the branch. False if it must stay, to lose no work."""
        with self._repository.locked(self._supervision):
            if self._exists():
                self._claim()
                if not self._git.attempt("add", "--all").ok or self._holds_another_repository():
                    return False
                self._set_leftovers_aside()
            self._discard()
            self._disposable.unlink()
        return True

    @property
    def _ref(self) -> str:
        return f"refs/heads/{self.branch}"

    def _exists(self) -> bool:
        return self.path.exists() and not self._disposable.exists()

    def _create(self) -> None:
        self._discard()
        self._refuse_branch_in_use()
        self._unlock_branch()
        if not self._store.has(self._ref):
            self._store.run("branch", "--no-track", self.branch, self._repository.default_ref)
        self._store.run("worktree", "add", "--quiet", "--", str(self.path), self.branch)
        self._disposable.unlink()

    def _discard(self) -> None:
        self.path.parent.mkdir(exist_ok=True)
        self._disposable.touch()
        if self.path.exists():
            shutil.rmtree(self.path)
        if self._repository.store.exists():
            # Not `worktree prune`, which would also forget a linked folder's own worktrees.
            self._store.attempt("worktree", "remove", "--force", "--force", "--", str(self.path))

    def _claim(self) -> None:
        """Check that the folder is still our worktree, and drop the locks of a killed git."""
        where = ("rev-parse", "--path-format=absolute")
        shared = Path(self._store.run(*where, "--git-common-dir"))
        own = Path(self._git.attempt(*where, "--git-dir").stdout.removesuffix("\n"))
        if self.path.is_symlink() or own.parent != shared / "worktrees":
            raise RepositoryError(
                f"{self.path} is no longer a worktree of the repository '{self._repository.id}'. "
                "Move it away, then restart the task."
            )
        for lock in own.glob("*.lock"):
            lock.unlink(missing_ok=True)

    def _unlock_branch(self) -> None:
        lock = self._store.run("rev-parse", "--git-path", f"{self._ref}.lock")
        if (path := self._repository.store / lock).is_file():
            path.unlink()

    def _refuse_branch_in_use(self) -> None:
        place = self._store.run("for-each-ref", "--format=%(worktreepath)", self._ref).strip()
        if place and Path(place) != self.path:
            raise RepositoryError(
                f"The branch '{self.branch}' is checked out in {place}. "
                "Switch that folder to another branch, then restart the task."
            )

    def _commit(self, message: str) -> None:
        self._claim()
        self._refuse_branch_in_use()
        self._unlock_branch()
        self._return_to_branch()
        self._git.run("add", "--all")
        merging = self._git.succeeds("rev-parse", "--quiet", "--verify", "MERGE_HEAD")
        if merging or not self._git.succeeds("diff-index", "--cached", "--quiet", "HEAD", "--"):
            text = storable_text(message).strip() or self.branch
            self._git.run("commit", "--quiet", "--cleanup=whitespace", "--file=-", stdin=text)

    def _return_to_branch(self) -> None:
        """An agent may have switched branches. Its files, and its commits if they fit, come too."""
        if self._git.attempt("symbolic-ref", "--quiet", "HEAD").stdout.strip() == self._ref:
            return
        if not self._git.has(self._ref) or self._git.contains("HEAD", self._ref):
            self._git.run("update-ref", self._ref, "HEAD")
        self._git.run("symbolic-ref", "HEAD", self._ref)

    def _merge(self, ref: str) -> None:
        name = ref.split("/", 2)[2]
        # Everything is committed, and a merge cut short must not pass for the agent's work.
        self._disposable.touch()
        result = self._git.attempt("merge", "--no-ff", "--no-edit", "-m", f"Merge {name}", ref)
        conflicts = [] if result.ok else self._git.paths("diff", "--name-only", "--diff-filter=U")
        if not result.ok:
            self._git.run("reset", "--hard", "--quiet")
        self._disposable.unlink()
        if conflicts:
            raise MergeConflictError(name, conflicts, self.path)
        self._git.checked("merge", result)

    def _holds_another_repository(self) -> bool:
        """Git records only the commit of a nested repository, never its files."""
        entries = self._git.run("ls-tree", "-r", "-d", self._git.run("write-tree")).splitlines()
        return any(
            (self.path / unquote(entry.partition("\t")[2]) / ".git").exists()
            for entry in entries
            if entry.startswith(_SUBMODULE_MODE)
        )

    def _set_leftovers_aside(self) -> None:
        """What appeared after the last commit was never verified, so it stays off the branch."""
        unchanged = self._git.succeeds("diff-index", "--cached", "--quiet", "HEAD", "--")
        if unchanged and self._git.has(self._ref) and self._git.contains(self._ref, "HEAD"):
            return
        tree = self._git.run("write-tree")
        commit = self._git.run("commit-tree", "-p", "HEAD", "-m", "Uncommitted files", tree)
        self._git.run(
            "update-ref", f"refs/gateline/leftovers/{self.path.name}/{commit[:12]}", commit
        )
