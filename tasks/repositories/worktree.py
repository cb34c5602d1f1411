"""The folder that a task works in. Callers hold the repository's lock."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from .errors import RepositoryError
from .git import NOT_SPARSE, Git
from .markers import without_markers
from .nested import stage_all
from .repository import Repository


class Worktree:
    def __init__(self, repository: Repository, store: Git, path: Path) -> None:
        self.path = path
        self.git = Git(path, store.supervision)
        #: For commands that write files, which Git LFS may have to download.
        self.online = self.git.online(repository.credentials)
        self._repository = repository
        self._store = store
        # Exists while the folder is half made or half removed, when its gaps are nobody's work.
        self._disposable = path.with_suffix(".disposable")

    def exists(self) -> bool:
        return self.path.exists() and not self._disposable.exists()

    @contextmanager
    def disposable(self) -> Iterator[None]:
        """If the block is cut short, the folder is made afresh. Commit everything first."""
        self.path.parent.mkdir(exist_ok=True)
        self._disposable.touch()
        yield
        self._disposable.unlink()

    def create(self, branch: str) -> None:
        store = self._store.using(NOT_SPARSE)  # a linked folder may be sparse
        with self.disposable():
            add = ("worktree", "add", "--quiet", "--", str(self.path), branch)
            store.online(self._repository.credentials).run(*add)

    def delete(self) -> None:
        with self.disposable():
            if self.path.exists():
                shutil.rmtree(self.path)
            if self._repository.store.exists():
                # Not `worktree prune`, which would also forget a linked folder's own worktrees.
                remove = ("worktree", "remove", "--force", "--force", "--", str(self.path))
                self._store.attempt(*remove)

    def find_git_folder(self) -> Path | None:
        """None if the folder is no longer our worktree."""
        where = self.git.attempt("rev-parse", "--path-format=absolute", "--git-dir")
        own = Path(where.stdout.removesuffix("\n"))
        return own if own.parent == self._git_folders and not self.path.is_symlink() else None

    def claim(self) -> Path:
        """Return its own git folder, without the locks of a killed git."""
        if not (own := self.find_git_folder()):
            raise RepositoryError(
                f"{self.path} is no longer a worktree of the repository '{self._repository.id}'. "
                "Restart the task and choose to start clean, which moves that folder aside."
            )
        for lock in own.glob("*.lock"):
            lock.unlink(missing_ok=True)
        return own

    def snapshot(self, marked: Collection[str], submodules: Collection[str]) -> str:
        """A commit of the folder as it is, on no branch. HEAD itself if nothing has changed.

        The `marked` files lose their conflict markers, and `submodules` become plain files.
        """
        own = self.claim()
        index, unmarked = own / "gateline-index", own / "gateline-unmarked"
        shutil.copy2(own / "index", index)  # staging in the real one would hide its conflicts
        git = replace(self.git, env={"GIT_INDEX_FILE": str(index)})
        stage_all(git, submodules)
        for path in marked:
            unmarked.write_bytes(without_markers((self.path / path).read_bytes()))
            blob = git.run("hash-object", "-w", "--no-filters", "--", str(unmarked))
            git.run("update-index", "--add", "--cacheinfo", f"100644,{blob},{path}")
        tree = git.run("write-tree")
        head, its_tree = git.lines("rev-parse", "HEAD", "HEAD^{tree}")
        if tree == its_tree:
            return head
        return git.run("commit-tree", "-p", head, "-m", "Uncommitted files", tree)

    def reset(self) -> None:
        """Back to HEAD, apart from ignored files."""
        stage_all(self.git)
        self.online.run("reset", "--hard", "--quiet")

    @cached_property
    def _git_folders(self) -> Path:
        shared = self._store.run("rev-parse", "--path-format=absolute", "--git-common-dir")
        return Path(shared, "worktrees")
