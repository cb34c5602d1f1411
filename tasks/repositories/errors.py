from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipelines.agents.processes import CannotRunError

_MAX_FILES_NAMED = 20


@dataclass(frozen=True)
class Conflict:
    #: What is being merged in. Empty if someone other than Gateline began the merge.
    branch: str
    files: list[str]
    #: Branches that cannot be merged in until this is resolved.
    waiting: list[str]


class RepositoryError(CannotRunError):
    """The text names the cause, for an operator."""


class MergeConflictError(RepositoryError):
    """`branch` is empty if someone other than Gateline began the merge."""

    def __init__(self, branch: str, files: Sequence[str], checkout: Path) -> None:
        self.branch = branch
        self.files = list(files)
        self.cause = (
            f"The work on '{branch}' conflicts with this task's other work in {list_files(files)}."
            if branch
            else f"A merge was left unresolved in {list_files(files)}."
        )
        super().__init__(
            f"{self.cause} To have the agent resolve it, set the repo's on_conflict to agent, "
            f"then restart the task. Or merge it by hand in {checkout}, and restart."
        )


class UnresolvedConflictError(RepositoryError):
    """With no files, the merge was aborted. The text is for the agent's next attempt too."""

    def __init__(self, conflict: Conflict) -> None:
        branch, files = conflict.branch, conflict.files
        merge = f"The merge of '{branch}'" if branch else "A merge"
        super().__init__(
            f"{merge} is unresolved in {list_files(files)}, so nothing was committed. "
            "Remove every conflict marker. Settle a file that has none with git add or git rm."
            if files
            else f"{merge} was aborted, not resolved, so nothing was committed."
        )


class StrandedWorkError(RepositoryError):
    def __init__(self, problems: Sequence[str]) -> None:
        super().__init__(
            f"{' '.join(problems)} A submodule is another repository, so that work cannot go on "
            "this task's branch. Move it out of the submodule's folder, or undo it."
        )


def list_files(files: Sequence[str]) -> str:
    named = ", ".join(files[:_MAX_FILES_NAMED])
    more = len(files) - _MAX_FILES_NAMED
    return f"{named} and {more} more" if more > 0 else named
