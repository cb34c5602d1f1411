"""One task's worktree and branch."""

from collections.abc import Container, Iterable
from pathlib import Path

from pipelines.agents.processes import Supervision
from pipelines.text import storable_text

from . import nested
from .branch import Branch
from .conflicts import Conflicts
from .diffs import NetDiff, net_diff
from .errors import (
    Conflict,
    MergeConflictError,
    RepositoryError,
    StrandedWorkError,
    UnresolvedConflictError,
)
from .foundations import Dependency, find_missing, merge_all
from .git import Git
from .names import branch_for, check_branch_name
from .repository import Repository
from .worktree import Worktree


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
        name = branch or branch_for(task_id)
        check_branch_name(name)
        if name == repository.default_branch:
            raise RepositoryError(f"A task cannot work on the default branch '{name}'.")
        self.path = repository.worktree_of(task_id)
        #: What `prepare` left in the worktree to be resolved.
        self.conflict: Conflict | None = None
        self._repository = repository
        self._supervision = supervision or Supervision()
        self._store = Git(repository.store, self._supervision)
        self._branch = Branch(repository, self._store, name, branch_for(task_id))
        self._worktree = Worktree(repository, self._store, self.path)
        self._git = self._worktree.git
        self._is_refreshed = False

    @property
    def branch(self) -> str:
        return self._branch.name

    def avoid_existing_branches(self) -> None:
        """For a first attempt: a deleted task may have had the same id, and left its branch."""
        with self._repository.locked(self._supervision):
            self._refresh()
            self._branch = self._branch.first_unused(self.branch)

    def prepare(
        self,
        dependencies: Iterable[Dependency] = (),
        *,
        with_default: bool = False,
        leave_conflict: bool = False,
    ) -> Path:
        """Make the worktree, or keep an earlier attempt's, and merge the dependencies' work in.

        A conflict raises MergeConflictError, or with `leave_conflict` is left as `self.conflict`.
        """
        with self._repository.locked(self._supervision):
            self._refresh()
            self._is_refreshed = False
            self._branch.fetch()
            self._branch.record_start()
            if self._is_of_another_branch() and not self._remove():
                raise RepositoryError(
                    f"{self.path} holds work for another branch. Restart the task and start clean."
                )
            if not (is_resumed := self._worktree.exists()):
                self._create()
            conflicts = self._claim()
            is_committed = not is_resumed or self._keep_earlier_work(conflicts)
            refs = find_missing(self._worktree, self._branch, dependencies, with_default)
            if is_committed:
                merge_all(self._worktree, self._branch, conflicts, refs, leave_conflict)
            else:
                conflicts.put_off(refs)
            is_open = conflicts.open_ref or not is_committed
            self.conflict = conflicts.find() if is_open else None
            if self.conflict and not leave_conflict:
                raise MergeConflictError(self.conflict.branch, self.conflict.files, self.path)
        return self.path

    def commit(self, message: str) -> str:
        """Commit whatever the agent left, if anything, and return the branch's last commit."""
        with self._repository.locked(self._supervision):
            if not self._worktree.exists():
                raise RepositoryError(f"The checkout {self.path} is gone.")
            conflicts = self._claim()
            if conflicts.was_abandoned():
                raise UnresolvedConflictError(conflicts.find() or conflicts.describe([]))
            self._commit(conflicts, message)
            return conflicts.accepted

    def has_more_to_merge(self) -> bool:
        """Whether `prepare` had to leave branches out, and so must be called again."""
        with self._repository.locked(self._supervision):
            return self._worktree.exists() and bool(self._claim().waiting)

    def diff(self, foundations: Container[str] | None = None) -> NetDiff:
        """The task's own work, apart from that of the branches that it builds on."""
        return net_diff(self._store, self._repository.default_ref, self._branch.ref, foundations)

    def files_changed(self) -> list[str]:
        return self.diff().paths

    def patch(self) -> str:
        return self.diff().as_patch()

    def push(self) -> None:
        self._branch.push()

    def tidy(self) -> None:
        """Set aside what has changed since the last commit, such as a test run's litter."""
        with self._repository.locked(self._supervision):
            if self._worktree.exists() and not (conflicts := self._claim()).open_ref:
                stranded = nested.find_stranded(self._git, conflicts.accepted)
                self._keep_leftovers(self._worktree.snapshot(conflicts.find_marked(), stranded))
                nested.empty_submodules(self._git, stranded)
                self._worktree.reset()
                conflicts.accept(conflicts.waiting)

    def remove(self) -> bool:
        """Delete the folder and keep the branch. False if it must stay, to lose no work."""
        with self._repository.locked(self._supervision):
            return self._remove()

    def start_clean(self, label: str) -> None:
        """Move all the work so far to a ref. This may change `branch`."""
        ref, worktree = self._set_aside_ref(label), self._worktree
        with self._repository.locked(self._supervision):
            self._refresh()
            self._branch.fetch(always=True)
            if worktree.exists() and not worktree.find_git_folder():
                self.path.rename(self.path.with_suffix(f".set-aside-{label}"))
            if worktree.exists():
                conflicts = self._claim()
                marked = conflicts.find_marked()
                stranded = nested.find_stranded(self._git, conflicts.accepted)
                self._store.run("update-ref", ref, self._with_branch(marked, stranded))
            elif self._branch.exists() and not self._store.has(ref):
                self._store.run("update-ref", ref, self._branch.ref)
            worktree.delete()
            self._branch = self._branch.rewind()

    def find_set_aside(self, label: str) -> str | None:
        """The ref that `start_clean` made, if there was anything to keep."""
        ref = self._set_aside_ref(label)
        return ref if self._store.has(ref) else None

    def _set_aside_ref(self, label: str) -> str:
        return f"refs/gateline/set-aside/{self.path.name}/{label}"

    def _refresh(self) -> None:
        """Once for `prepare` and for whatever is called just before it."""
        if not self._is_refreshed:
            self._repository.refresh(self._supervision)
            self._is_refreshed = True

    def _create(self) -> None:
        self._worktree.delete()
        self._take_branch()
        if not self._branch.exists():
            self._store.run("branch", "--no-track", self.branch, self._branch.find_start())
        self._worktree.create(self.branch)

    def _remove(self) -> bool:
        if self._worktree.exists():
            conflicts = self._claim()
            marked = conflicts.find_marked()
            stranded = nested.find_stranded(self._git, conflicts.accepted)
            if stranded or nested.holds_repository(self._git):
                return False
            self._keep_leftovers(self._worktree.snapshot(marked, ()))
        self._worktree.delete()
        return True

    def _is_of_another_branch(self) -> bool:
        """After a task is given a branch that exists, whose files the old ones must not replace."""
        git, ref = self._git, self._branch.ref
        if not (self._worktree.exists() and self._branch.exists()):
            return False
        return not git.contains(ref, self._claim().accepted) and not git.contains("HEAD", ref)

    def _claim(self) -> Conflicts:
        own = self._worktree.claim()
        return Conflicts(self._git, own, self._branch.ref, self._repository.default_ref)

    def _take_branch(self) -> None:
        place = self._branch.checked_out_in()
        if place and Path(place) != self.path:
            raise RepositoryError(
                f"The branch '{self.branch}' is checked out in {place}. "
                "Switch that folder to another branch, then restart the task."
            )
        self._branch.unlock()

    def _keep_earlier_work(self, conflicts: Conflicts) -> bool:
        """False if it cannot be committed until an agent has mended it."""
        try:
            self._commit(conflicts, "Keep the work of an earlier attempt")
        except (UnresolvedConflictError, StrandedWorkError):
            return False
        return True

    def _commit(self, conflicts: Conflicts, message: str) -> None:
        self._take_branch()
        if conflict := conflicts.find():
            raise UnresolvedConflictError(conflict)
        if stranded := nested.find_stranded(self._git, conflicts.accepted):
            raise StrandedWorkError(list(stranded.values()))
        self._return_to_branch()
        nested.stage_all(self._git)
        merging = self._git.succeeds("rev-parse", "--quiet", "--verify", "MERGE_HEAD")
        if merging or not self._git.succeeds("diff-index", "--cached", "--quiet", "HEAD", "--"):
            text = storable_text(message).strip() or self.branch
            self._git.run("commit", "--quiet", "--cleanup=whitespace", "--file=-", stdin=text)
        conflicts.accept(conflicts.waiting)

    def _return_to_branch(self) -> None:
        """An agent may have switched branches. Its files, and its commits if they fit, come too."""
        ref = self._branch.ref
        if self._git.attempt("symbolic-ref", "--quiet", "HEAD").stdout.strip() == ref:
            return
        if not self._git.has(ref) or self._git.contains("HEAD", ref):
            self._git.run("update-ref", ref, "HEAD")
        self._git.run("symbolic-ref", "HEAD", ref)

    def _keep_leftovers(self, commit: str) -> None:
        """What appeared after the last commit was never verified, so it stays off the branch."""
        if not (self._branch.exists() and self._git.contains(self._branch.ref, commit)):
            ref = f"refs/gateline/leftovers/{self.path.name}/{commit[:12]}"
            self._git.run("update-ref", ref, commit)

    def _with_branch(self, marked: list[str], stranded: dict[str, str]) -> str:
        """A snapshot that also holds the branch, which an agent may have switched away from."""
        commit, ref = self._worktree.snapshot(marked, stranded), self._branch.ref
        if not self._branch.exists() or self._git.contains(commit, ref):
            return commit
        parents = ("-p", commit, "-p", ref)
        return self._git.run("commit-tree", *parents, "-m", "Set aside", f"{commit}^{{tree}}")
