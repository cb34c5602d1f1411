"""Merging into a task's worktree the work that it builds on."""

from collections.abc import Iterable
from typing import NamedTuple

from . import nested
from .branch import Branch
from .conflicts import Conflicts, short_name
from .errors import MergeConflictError
from .git import Git
from .names import check_branch_name
from .repository import Repository
from .worktree import Worktree


class Dependency(NamedTuple):
    branch: str
    #: Its pull request was merged, so a fresh fetch has the work as its reviewers left it.
    merged: bool = False
    #: Whose worktree may still be on the branch.
    task_id: str = ""


def withdraw_markers(repository: Repository, store: Git, task_id: str, branch: str) -> None:
    """Call it, holding the lock, before reading the branch of a task that may have been skipped.

    Its agent's own commits are otherwise checked only when its worktree is removed.
    """
    worktree = Worktree(repository, store, repository.worktree_of(task_id))
    if worktree.exists() and (own := worktree.find_git_folder()):
        Conflicts(worktree.git, own, f"refs/heads/{branch}", repository.default_ref).find_marked()


def find_missing(
    worktree: Worktree, branch: Branch, dependencies: Iterable[Dependency], with_default: bool
) -> list[str]:
    """The refs that the worktree should hold and does not, in the order to merge them."""
    git, default = worktree.git, branch.repository.default_ref

    def is_missing(ref: str) -> bool:
        # A dependency that was skipped before it ever ran has no branch.
        return git.has(ref) and not git.contains("HEAD", ref)

    # Reviewers may have pushed to an earlier attempt's pull request.
    refs = [branch.remote_ref] if is_missing(branch.remote_ref) else []
    for dependency in dependencies:
        check_branch_name(dependency.branch)
        if dependency.task_id:
            withdraw_markers(branch.repository, branch.store, dependency.task_id, dependency.branch)
        if not is_missing(ref := f"refs/heads/{dependency.branch}"):
            continue
        if git.contains(default, ref):  # which also has however its conflicts were resolved
            with_default = True
        elif not (dependency.merged and branch.repository.source_type == "CLONE"):
            refs.append(ref)
    if git.contains("HEAD", default):
        return refs
    has_no_work = git.contains(default, "HEAD") and branch.find_start() == default
    return [default, *refs] if with_default or has_no_work else refs


def merge_all(
    worktree: Worktree, branch: Branch, conflicts: Conflicts, refs: list[str], leave_conflict: bool
) -> None:
    """Those that merge cleanly go first. Everything in the worktree must have been committed."""
    git = worktree.git

    def merge(ref: str, *, waiting: list[str] | None = None) -> list[str]:
        """Returns the files that conflict. The merge is undone unless `waiting` is given."""
        # A diff tells the task's work from others' by which parent of a merge it is on.
        how = "--ff" if ref == branch.repository.default_ref else "--no-ff"
        with worktree.disposable():  # a merge cut short must not pass for the agent's work
            message = f"Merge {short_name(ref)}"
            result = worktree.online.attempt("merge", how, "--no-edit", "-m", message, ref)
            files = [] if result.ok else git.paths("diff", "--name-only", "--diff-filter=U")
            if files and waiting is not None:
                conflicts.leave_open(ref, waiting)
            else:
                if not result.ok:
                    worktree.reset()
                conflicts.accept()
            nested.empty_submodules(git, nested.find_outdated(git))
        if not files:
            git.checked("merge", result)
        return files

    conflicts.put_off([])
    clashing = [ref for ref in refs if merge(ref)]
    while clashing:
        ref = clashing.pop(0)  # again, since one that came after it may have held the resolution
        if files := merge(ref, waiting=clashing if leave_conflict else None):
            if leave_conflict:
                return
            raise MergeConflictError(short_name(ref), files, worktree.path)
