"""A git worktree and a branch for each task. Needs no Django."""

from .checkout import Checkout
from .errors import Conflict, MergeConflictError, RepositoryError, UnresolvedConflictError
from .foundations import Dependency
from .git import Credentials
from .names import branch_for, check_branch_name, check_path, check_remote_url
from .repository import Repository

__all__ = [
    "Checkout",
    "Conflict",
    "Credentials",
    "Dependency",
    "MergeConflictError",
    "Repository",
    "RepositoryError",
    "UnresolvedConflictError",
    "branch_for",
    "check_branch_name",
    "check_path",
    "check_remote_url",
]
