"""Bringing a finished commit onto a repository's default branch."""

import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from pipelines.agents.processes import CannotRunError, Supervision

from .errors import RepositoryError, list_files
from .foundations import withdraw_markers
from .git import NOT_SPARSE, Git, unquote
from .repository import Repository

# Whatever the repository's own configuration says.
_PLAIN_MERGE = ("--commit", "--no-squash", "--no-verify-signatures")


class ConflictingWorkError(RepositoryError):
    """The work and the default branch have changed the same things."""


class BranchMovedError(RepositoryError):
    """The default branch is no longer the one that the result was made from."""


class LastingRefusalError(RepositoryError):
    """Trying again would only meet the same refusal."""


class Trial(NamedTuple):
    """A merge that has been made in a scratch worktree, and is on no branch."""

    folder: Path
    base: str
    result: str


class DefaultBranch:
    """For one merger at a time. Methods raise RepositoryError, and are safe to repeat."""

    def __init__(self, repository: Repository, supervision: Supervision) -> None:
        self.name = repository.default_branch
        self._repository = repository
        self._supervision = supervision
        self._store = Git(repository.store, self._supervision).online(repository.credentials)
        # Left to finish even if this process is stopped or killed. Git that is cut short leaves
        # lock files and a half-written folder, and the folder may be a person's own.
        self._unstoppable = replace(
            self._store, supervision=Supervision(timeout=supervision.timeout)
        )
        self._ref = repository.default_ref
        self._is_remote = repository.source_type == "CLONE"

    def refresh(self) -> str:
        """Its last commit, freshly fetched if it is a remote's."""
        with self._repository.locked(self._supervision):
            self._repository.refresh(self._supervision)
            return self._head()

    def resolve(self, names: Sequence[str]) -> dict[str, str]:
        """The commit of each of these refs and commit ids that exists."""
        asked = "".join(f"{name}^{{commit}}\n" for name in names)
        lines = self._store.lines("cat-file", "--batch-check=%(objectname)", stdin=asked)
        return {name: line for name, line in zip(names, lines, strict=True) if " " not in line}

    def lacking(self, commits: Collection[str]) -> set[str]:
        """Those of these commits, and of their ancestors, that are not on the branch."""
        asked = "".join(f"{line}\n" for line in (*commits, f"^{self._ref}"))
        return set(self._store.lines("rev-list", "--stdin", stdin=asked))

    def withdraw_markers(self, task_id: str, branch: str) -> None:
        with self._repository.locked(self._supervision):
            withdraw_markers(self._repository, self._store, task_id, branch)

    @contextmanager
    def trial(self, base: str, commit: str, message: str) -> Iterator[Trial]:
        """Yields `commit` merged into `base`, in a scratch worktree."""
        with self.scratch_worktree(base) as folder:
            git = replace(self._store, folder=folder)
            yield Trial(folder, base, self._merge(git, base, commit, message))

    @contextmanager
    def scratch_worktree(self, commit: str) -> Iterator[Path]:
        # A new name each time, since tests can leave files that cannot be deleted.
        folder = self._trials / f"merge-{uuid4().hex[:12]}"
        try:
            with self._repository.locked(self._supervision):
                store = self._store.using(NOT_SPARSE)
                store.run("worktree", "add", "--quiet", "--detach", "--", str(folder), commit)
            yield folder
        finally:
            self._remove_trial(folder)

    def remove_old_trials(self) -> None:
        """Those of a merger that was killed."""
        for folder in list(self._trials.glob("merge-*")):
            self._remove_trial(folder)

    def check_way_is_clear(self, trial: Trial) -> None:
        """Changes nothing. It saves testing a result that `advance` would refuse."""
        if self._is_remote:
            return
        self._refuse_during_rebase()
        folder = self._checked_out_in()
        if folder and (files := _files_in_the_way(folder, trial, self._supervision)):
            raise RepositoryError(
                f"Merging would touch uncommitted changes in {folder}: {list_files(files)}. "
                "Commit them, stash them or move them away."
            )

    def advance(self, trial: Trial) -> None:
        """Moves the branch from the trial's base to its result, or changes nothing."""
        with self._repository.locked(self._supervision):
            self._expect(trial.base)
            self.check_way_is_clear(trial)
            try:
                if self._is_remote:
                    self._push(trial.result)
                else:
                    self._move(trial)
            except RepositoryError:
                self._expect(trial.base)
                raise

    @property
    def _trials(self) -> Path:
        return self._repository.folder / "merges"

    def _head(self) -> str:
        return self._store.run("rev-parse", "--verify", self._ref)

    def _expect(self, commit: str) -> None:
        self._repository.refresh(self._supervision)
        if self._head() != commit:
            raise BranchMovedError(f"{self.name} moved while the merged result was being tested.")

    def _merge(self, git: Git, base: str, commit: str, message: str) -> str:
        # Fast-forwarding through the work's own merges would push the branch's history aside.
        has_merges = git.run("rev-list", "--merges", "--max-count=1", f"{base}..{commit}")
        how = "--no-ff" if has_merges else "--ff"
        result = git.attempt("merge", how, "--no-edit", *_PLAIN_MERGE, "-m", message, commit)
        if not result.ok and (files := git.paths("diff", "--name-only", "--diff-filter=U")):
            raise ConflictingWorkError(
                f"The work conflicts with {self.name} in {list_files(files)}."
            )
        git.checked("merge", result)
        return git.run("rev-parse", "HEAD")

    def _move(self, trial: Trial) -> None:
        git = self._unstoppable
        if folder := self._checked_out_in():
            keep_files = ("--no-overwrite-ignore", "--no-autostash")
            git = replace(git, folder=folder)
            git.run("merge", "--ff-only", "--quiet", *keep_files, *_PLAIN_MERGE, trial.result)
        else:
            git.run("update-ref", "-m", "Gateline: merge", self._ref, trial.result, trial.base)

    def _push(self, commit: str) -> None:
        try:
            self._repository.push(commit, self.name, self._supervision)
        except RepositoryError as error:
            if "[remote rejected]" not in str(error):
                raise
            raise LastingRefusalError(
                f"The remote refused the push to {self.name}. If that branch is protected, have "
                f"the task require approval, so that it lands by pull request.\n\n{error}"
            ) from error
        self._store.attempt("update-ref", self._ref, commit)  # or else the next fetch does

    def _checked_out_in(self) -> Path | None:
        for line in self._store.lines("worktree", "list", "--porcelain"):
            if line.startswith("worktree "):
                folder = Path(line.removeprefix("worktree "))
            elif line == f"branch {self._ref}" and folder.is_dir():
                return folder
        return None

    def _refuse_during_rebase(self) -> None:
        """No worktree shows the branch then, but the rebase could not finish if it moved."""
        shared = Path(self._store.run("rev-parse", "--path-format=absolute", "--git-common-dir"))
        for pattern in ("rebase-*/head-name", "worktrees/*/rebase-*/head-name"):
            if self._ref.encode() in (name.read_bytes().strip() for name in shared.glob(pattern)):
                raise RepositoryError(f"{self.name} is being rebased. Finish or abort the rebase.")

    def _remove_trial(self, folder: Path) -> None:
        with suppress(CannotRunError):
            self._unstoppable.attempt("worktree", "remove", "--force", "--force", "--", str(folder))
        shutil.rmtree(folder, ignore_errors=True)


def _files_in_the_way(folder: Path, trial: Trial, supervision: Supervision) -> list[str]:
    """Git checks this too as it merges, but it would bring back a file that was deleted."""
    git = Git(folder, supervision, env={"GIT_OPTIONAL_LOCKS": "0"})  # the index stays as it is
    names = ("--name-only", "--no-renames")
    changed = set(git.paths("diff-tree", "-r", *names, trial.base, trial.result, "--"))
    # Git leaves a file alone if the index already has it as the result does.
    touched = changed.intersection(git.paths("diff-index", "--cached", *names, trial.result, "--"))
    status = git.lines("status", "--porcelain", "--no-renames", "--untracked-files=no")
    edited = {unquote(line[3:]) for line in status}
    added = git.paths("diff-tree", "-r", *names, "--diff-filter=A", trial.base, trial.result, "--")
    places = {str(place) for name in touched & set(added) for place in (name, *Path(name).parents)}
    replaced = changed.difference(added)
    untracked = {place for place in places - replaced if (folder / place).is_file()}
    return sorted(touched & edited | untracked)
