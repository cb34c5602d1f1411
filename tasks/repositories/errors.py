from collections.abc import Sequence
from pathlib import Path

from pipelines.agents.processes import CannotRunError

_MOST_FILES_NAMED = 20


class RepositoryError(CannotRunError):
    """The text names the cause, for an operator."""


class MergeConflictError(RepositoryError):
    def __init__(self, branch: str, files: Sequence[str], checkout: Path) -> None:
        named = ", ".join(files[:_MOST_FILES_NAMED])
        if len(files) > _MOST_FILES_NAMED:
            named += f" and {len(files) - _MOST_FILES_NAMED} more"
        super().__init__(
            f"The work on '{branch}' conflicts with this task's other work in {named}. "
            f"Merge it by hand in {checkout}, then restart the task."
        )
        self.branch = branch
        self.files = list(files)
