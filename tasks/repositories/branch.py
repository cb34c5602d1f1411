"""A task's branch: where it starts, and what its remote has of it."""

import re
from dataclasses import dataclass, replace
from itertools import count

from .errors import RepositoryError
from .git import Git
from .names import folder_name
from .repository import Repository


@dataclass(frozen=True)
class Branch:
    repository: Repository
    store: Git
    name: str
    #: What Gateline calls this task's branch when nobody has chosen one.
    usual_name: str

    @property
    def ref(self) -> str:
        return f"refs/heads/{self.name}"

    @property
    def remote_ref(self) -> str:
        return self.repository.remote_ref(self.name)

    def exists(self) -> bool:
        return self.store.has(self.ref)

    def first_unused(self, stem: str) -> "Branch":
        """`stem`, `stem.2` and so on, until one is neither here nor known to be on the remote."""
        branches = (replace(self, name=stem if n == 1 else f"{stem}.{n}") for n in count(1))
        return next(b for b in branches if not (b.exists() or self.store.has(b.remote_ref)))

    def record_start(self) -> None:
        """Call it before the branch is made, or gains any of the task's work."""
        if self._is_chosen and not self.store.has(self._start_ref):
            if found := next(filter(self.store.has, (self.ref, self.remote_ref)), None):
                self.store.run("update-ref", "--no-deref", self._start_ref, found)
            else:
                self.store.run("symbolic-ref", self._start_ref, self.repository.default_ref)

    def find_start(self) -> str:
        """The ref of what it held before the task: the default branch, unless it existed."""
        if not self.store.has(self._start_ref):
            return self.repository.default_ref
        return self.store.run("rev-parse", "--symbolic-full-name", self._start_ref)

    def fetch(self, *, always: bool = False) -> None:
        """A CLONE has every branch already. Others ask only if the remote may have this one."""
        if self.repository.source_type == "CLONE":
            return
        if always or self._is_chosen or self.store.has(self.remote_ref):
            self.repository.fetch_branch(self.name, self.store.supervision)

    def push(self) -> None:
        supervision = self.store.supervision
        try:
            self.repository.push(self.ref, self.name, supervision)
        except RepositoryError as error:
            if "[rejected]" not in str(error):
                raise
            self.repository.fetch_branch(self.name, supervision)
            raise RepositoryError(
                f"The remote's '{self.name}' has commits that this work lacks. "
                f"Restart the task to merge them in. {error}"
            ) from error
        # If a fetch holds this ref's lock, that fetch brings it up to date.
        self.store.attempt("update-ref", self.remote_ref, self.ref)

    def rewind(self) -> "Branch":
        """Back to its start. One that others may have is left as it is, and a new one returned."""
        is_start_known = not self._is_chosen or self.store.has(self._start_ref)
        start, remote = self.find_start(), self.remote_ref
        is_pushed = self.store.has(remote) and not self.store.contains(start, remote)
        if is_start_known and not is_pushed and not self.checked_out_in():
            self.unlock()
            self.store.run("update-ref", self.ref, start)
            return self
        successor = self.first_unused(self.usual_name)
        if start != self.repository.default_ref:
            self.store.run("update-ref", "--no-deref", successor._start_ref, start)
        return successor

    def checked_out_in(self) -> str:
        return self.store.run("for-each-ref", "--format=%(worktreepath)", self.ref).strip()

    def unlock(self) -> None:
        """Drop the lock of a killed git."""
        lock = self.store.run("rev-parse", "--git-path", f"{self.ref}.lock")
        if (path := self.repository.store / lock).is_file():
            path.unlink()

    @property
    def _is_chosen(self) -> bool:
        return not re.fullmatch(rf"{re.escape(self.usual_name)}(\.\d+)?", self.name)

    @property
    def _start_ref(self) -> str:
        return f"refs/gateline/start/{folder_name(f'{self.usual_name} {self.name}')}"
