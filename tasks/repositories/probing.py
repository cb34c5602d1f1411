"""Finding out whether tasks could start from a repository, without making or fetching anything."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pipelines.agents.processes import CannotRunError, Supervision

from .errors import RepositoryError
from .git import Git
from .repository import Repository

MAX_BRANCHES_NAMED = 5

_HEADS = "refs/heads/"
_USUAL_DEFAULTS = ("main", "master", "trunk", "develop")


def find_problems(repository: Repository, supervision: Supervision) -> dict[str, str]:
    """What is wrong, by the name of the setting to change."""
    problems: dict[str, str] = {}

    @contextmanager
    def blaming(setting: str) -> Iterator[None]:
        try:
            yield
        except CannotRunError as error:
            problems[setting] = str(error)
        except OSError as error:
            problems[setting] = f"{error.filename} cannot be used: {error.strerror}."

    branches = None
    if repository.source_type == "LINK":
        with blaming("source_path"):
            branches = _branches_in(repository.store, supervision)
    if repository.url:
        with blaming("url"):
            remote_branches = _branches_at_url(repository, supervision)
            if repository.source_type == "CLONE":
                branches = remote_branches
    if branches is not None and repository.default_branch not in branches:
        problems["default_branch"] = _describe_missing(repository.default_branch, branches)
    with blaming("checkout_base_path"):
        _check_writable(repository.folder)
    return problems


def _branches_in(folder: Path, supervision: Supervision) -> list[str]:
    if not folder.is_dir():
        raise RepositoryError(f"There is no folder {folder} on the server.")
    git = Git(folder, supervision)
    if git.attempt("rev-parse", "--git-dir").ok or (folder / ".git").exists():
        # With a .git that it cannot use, such as another user's, git says why.
        return git.lines("for-each-ref", "--format=%(refname:strip=2)", _HEADS)
    if top := next((above for above in folder.parents if (above / ".git").exists()), None):
        raise RepositoryError(f"{folder} is inside a git repository. Give its top folder, {top}.")
    raise RepositoryError(f"{folder} is not a git repository.")


def _branches_at_url(repository: Repository, supervision: Supervision) -> list[str]:
    git = Git(Path("/"), supervision).online(repository.credentials)
    try:
        heads = git.lines("ls-remote", "--heads", "--", repository.url)
    except RepositoryError as error:
        raise RepositoryError(f"The server cannot read this repository: {error}") from error
    return [line.partition(_HEADS)[2] for line in heads]


def _describe_missing(wanted: str, branches: Sequence[str]) -> str:
    if not branches:
        return "The repository has no commit yet. Make a first one, for tasks to start from."
    likeliest = sorted(branches, key=lambda name: name not in _USUAL_DEFAULTS)
    more = len(branches) - MAX_BRANCHES_NAMED
    named = ", ".join(likeliest[:MAX_BRANCHES_NAMED]) + (f" and {more} more" if more > 0 else "")
    return f"The repository has no branch '{wanted}'. It has {named}."


def _check_writable(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    if not nearest.is_dir():
        raise RepositoryError(f"Tasks cannot be checked out here, as {nearest} is a file.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise RepositoryError(f"The server's user may not write in {nearest}.")
