"""A git worktree and a branch for each task. Needs no Django."""

from .checkout import Checkout, Dependency
from .errors import MergeConflictError, RepositoryError
from .git import Credentials
from .names import branch_for, check_branch_name, check_path, check_remote_url
from .repository import Repository

__all__ = [
    "Checkout",
    "Credentials",
    "Dependency",
    "MergeConflictError",
    "Repository",
    "RepositoryError",
    "branch_for",
    "check_branch_name",
    "check_path",
    "check_remote_url",
]
