"""Merging into a task's worktree the work that it builds on."""

from collections.abc import Iterable
from typing import NamedTuple

from . import nested
from .branch import Branch
from .conflicts import Conflicts, short_name
from .errors import MergeConflictError
from .names import check_branch_name
from .worktree import Worktree


class Dependency(NamedTuple):
    branch: str
    #: Its pull request was merged, so a fresh fetch has the work as its reviewers left it.
    merged: bool = False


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
