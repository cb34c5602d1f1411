"""Submodules, and repositories inside a worktree. `git add` records none of their files."""

import os
import shutil
from collections.abc import Collection, Iterable

from .errors import list_files
from .git import NOT_SPARSE, Git, exact_path, readable_path

_LINK_MODE = "160000"


def stage_all(git: Git, as_plain_files: Collection[str] = ()) -> None:
    """`git add --all`, with the files of nested repositories, and of the submodules given."""
    _stop_overlooking(git)
    submodules = _declared_submodules(git).difference(as_plain_files)
    folders = {path for path in _links(git) if _is_repository(git, path)}.union(as_plain_files)
    while folders := (folders | _untracked_repositories(git)) - submodules:
        empty = git.run("hash-object", "-w", "--stdin")
        for folder in folders:
            # Git looks inside once the index has a file there. `add` then drops this one.
            entry = f"100644,{empty},{folder}/.gateline-placeholder"
            git.run("update-index", "--add", "--replace", "--cacheinfo", entry)
        folders = set()
    git.using(NOT_SPARSE).run("add", "--all")


def find_stranded(git: Git, since: str) -> dict[str, str]:
    """The submodules that hold work which no commit of this repository can, each with why."""
    declared, links = _declared_submodules(git), _links(git)
    problems = {}
    for path in sorted(declared.union(links)):
        if not _is_repository(git, path):
            problem = _changes(_files_in(git, path)) if path in links else ""
        else:  # unless it is declared, its files are staged like any others
            problem = _unsaved_in(git, path, since) if path in declared else ""
        if problem:
            problems[path] = f"The submodule '{readable_path(path)}' {problem}."
    return problems


def holds_repository(git: Git) -> bool:
    """Whose history would go with the folder. One that git ignores does not count."""
    tracked = git.lines("ls-tree", "-r", "-d", "--name-only", "HEAD")
    folders = [*map(exact_path, tracked), *_links(git), *_untracked_repositories(git)]
    return any(_is_repository(git, folder) for folder in folders)


def find_outdated(git: Git) -> list[str]:
    """The submodules that a merge has left behind. Staging one would undo that merge's change."""
    return [
        path
        for path, commit in _links(git).items()
        if _is_repository(git, path) and _inside(git, path).run("rev-parse", "HEAD") != commit
    ]


def empty_submodules(git: Git, paths: Iterable[str]) -> None:
    """As a new worktree has them."""
    for path in paths:
        shutil.rmtree(git.folder / path)
        (git.folder / path).mkdir()


def _stop_overlooking(git: Git) -> None:
    """Clears the flags that hide edits. A file that a sparse checkout left out is not deleted."""
    entries = [(line[0], line[2:]) for line in git.lines("ls-files", "-v")]
    assumed = [path for tag, path in entries if tag.islower()]
    skipped = [path for tag, path in entries if tag in "Ss"]
    present = [path for path in skipped if os.path.lexists(git.folder / exact_path(path))]
    for flag, paths in (("--no-assume-unchanged", assumed), ("--no-skip-worktree", present)):
        if paths:
            git.run("update-index", flag, "--stdin", stdin="".join(f"{path}\n" for path in paths))


def _unsaved_in(git: Git, path: str, since: str) -> str:
    inner = _inside(git, path)
    head = inner.attempt("rev-parse", "--verify", "HEAD")
    if not head.ok:
        return _changes(_files_in(git, path))
    status = ("status", "--porcelain", "--untracked-files=all", "--ignore-submodules=none")
    changed = [exact_path(line[3:]) for line in inner.lines(*status, "--no-renames")]
    if changed := changed or list(find_stranded(inner, "HEAD")):
        return _changes(changed)
    is_unmoved = head.stdout == git.attempt("rev-parse", f"{since}:{path}").stdout
    if is_unmoved or inner.run("for-each-ref", "--count=1", "--contains=HEAD", "refs/remotes"):
        return ""
    return "is at a commit that its remote does not have"


def _changes(paths: list[str]) -> str:
    return f"has changes in {list_files(sorted(map(readable_path, paths)))}" if paths else ""


def _files_in(git: Git, path: str) -> list[str]:
    folder = git.folder / path
    walk = os.walk(folder) if _is_own_folder(git, path) else ()
    return [os.path.relpath(f"{top}/{name}", folder) for top, _, names in walk for name in names]


def _inside(git: Git, path: str) -> Git:
    return Git(git.folder / path, git.supervision)


def _is_repository(git: Git, path: str) -> bool:
    return (git.folder / path / ".git").exists() and _is_own_folder(git, path)


def _links(git: Git) -> dict[str, str]:
    """The folders for which the index has only a commit, and that commit."""
    entries = (line for line in git.lines("ls-files", "--stage") if line.startswith(_LINK_MODE))
    return {exact_path(entry.partition("\t")[2]): entry.split()[1] for entry in entries}


def _untracked_repositories(git: Git) -> set[str]:
    untracked = map(exact_path, git.lines("ls-files", "--others", "--exclude-standard"))
    return {path.removesuffix("/") for path in untracked if path.endswith("/")}


def _declared_submodules(git: Git) -> set[str]:
    if not (git.folder / ".gitmodules").is_file():
        return set()
    found = git.attempt("config", "--file=.gitmodules", "--get-regexp", r"^submodule\..*\.path$")
    return {line.partition(".path ")[2].rstrip("/") for line in found.stdout.splitlines()}


def _is_own_folder(git: Git, path: str) -> bool:
    """Anyone may have written .gitmodules or a symbolic link, and these folders get emptied."""
    top = git.folder.resolve()
    folder = top / path
    return folder.is_dir() and folder.resolve() == folder and top in folder.parents
