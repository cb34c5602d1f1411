"""The conflicts in a worktree, whoever began the merge, and keeping them off the branch."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .errors import Conflict
from .git import Git, exact_path, readable_path
from .markers import Sides, commits_touching_markers, has_markers


@dataclass
class _Record:
    #: The last commit that is known to hold no markers.
    accepted: str
    #: The merge that Gateline left open, if any.
    ref: str = ""
    commit: str = ""
    waiting: list[str] = field(default_factory=list)
    #: Git forgets which files conflicted, so they are kept here until the merge is committed.
    sides: dict[str, Sides] = field(default_factory=dict)


class Conflicts:
    """Its record is in the worktree's own git folder, so the two come and go together."""

    def __init__(self, git: Git, git_folder: Path, branch_ref: str, default_ref: str) -> None:
        self._git = git
        self._branch_ref = branch_ref
        self._default_ref = default_ref
        self._file = git_folder / "gateline.json"
        self._merge_head = git_folder / "MERGE_HEAD"
        if self._file.exists():
            stored = json.loads(self._file.read_text())
            stored["sides"] = {path: Sides(*sides) for path, sides in stored["sides"].items()}
            self._record = _Record(**stored)
        else:
            self._record = _Record(git.run("rev-parse", "HEAD"))

    @property
    def accepted(self) -> str:
        return self._record.accepted

    @property
    def open_ref(self) -> str:
        """What Gateline left half merged, if anything."""
        return self._record.ref

    @property
    def waiting(self) -> list[str]:
        return self._record.waiting

    def accept(self, waiting: Sequence[str] = ()) -> None:
        """HEAD holds no markers, and no merge is open."""
        self._git.run("update-index", "--clear-resolve-undo")
        self._record = _Record(self._git.run("rev-parse", "HEAD"), waiting=list(waiting))
        self._save()

    def leave_open(self, ref: str, waiting: Sequence[str]) -> None:
        """For a merge that has just stopped at a conflict."""
        self.accept(waiting)
        self._record.ref, self._record.commit = ref, self._merge_head.read_text().strip()
        self._record.sides = self._sides_in_index("--unmerged")
        self._save()
        # Detached, so that an agent's own commits reach the branch only once they are checked.
        self._git.run("update-ref", "--no-deref", "HEAD", self.accepted)

    def put_off(self, refs: Sequence[str]) -> None:
        """For refs that are yet to be merged. The open merge's counts only if it has moved on."""
        commit = self._record.commit
        self._record.waiting = [ref for ref in refs if self._git.run("rev-parse", ref) != commit]
        self._save()

    def describe(self, files: Iterable[str]) -> Conflict:
        return Conflict(
            branch=short_name(self.open_ref),
            files=sorted(map(readable_path, files)),
            waiting=[short_name(ref) for ref in self.waiting],
        )

    def find_marked(self) -> list[str]:
        """The files that still hold markers. Commits that hold any are undone on the way."""
        record = self._record
        found = self._sides_of_merges() | self._sides_of_copies()
        sides = found | record.sides | self._sides_in_index("--unmerged", "--resolve-undo")
        if sides != record.sides:
            record.sides = sides
            self._save()
        if sides:
            self._undo_marked_commits()
        return [path for path in sides if has_markers(self._git, path, sides[path])]

    def find(self) -> Conflict | None:
        """What is unresolved now."""
        files = {*self.find_marked(), *self._find_undecided()}
        return self.describe(files) if files else None

    def was_abandoned(self) -> bool:
        """Whether the merge that Gateline left open has been aborted."""
        commit = self._record.commit
        if not commit or commit in self._merge_heads():
            return False
        return not self._git.contains("HEAD", commit)

    @property
    def _new_commits(self) -> tuple[str, ...]:
        return "--ignore-missing", "HEAD", f"^{self.accepted}", f"^{self._default_ref}"

    def _merge_heads(self) -> list[str]:
        return self._merge_head.read_text().split() if self._merge_head.exists() else []

    def _new_merges(self) -> list[list[str]]:
        """Each as the commit, then its parents."""
        options = ("--first-parent", "--merges", "--parents", "--reverse")
        lines = self._git.lines("rev-list", *options, *self._new_commits, "--")
        return [line.split() for line in lines]

    def _find_undecided(self) -> list[str]:
        """A binary or deleted file gets no markers, so someone must stage, write or delete it."""
        if not self._merge_head.exists():
            return []
        merged_at = self._merge_head.stat().st_mtime_ns  # git writes this after the files
        files = {path: self._git.folder / path for path in self._sides_in_index("--unmerged")}
        return [
            path
            for path, file in files.items()
            if (file.is_symlink() or file.exists()) and file.lstat().st_ctime_ns <= merged_at
        ]

    def _sides_in_index(self, *kinds: str) -> dict[str, Sides]:
        stages: dict[str, list[str]] = {}
        for line in self._git.lines("ls-files", *kinds):
            entry, _, path = line.partition("\t")
            _, blob, stage = entry.split()
            stages.setdefault(exact_path(path), ["", "", ""])[int(stage) - 1] = blob
        return {path: Sides(*blobs) for path, blobs in stages.items()}

    def _sides_of_merges(self) -> dict[str, Sides]:
        """For the files that both parents had changed, in merges that someone else committed."""
        sides = {}
        for merge, ours, theirs, *_ in self._new_merges():
            base = self._git.attempt("merge-base", ours, theirs).stdout.strip()
            for line in self._git.lines("diff-tree", "-r", "-c", "--name-status", merge):
                if line.startswith("MM\t"):
                    path = exact_path(line.partition("\t")[2])
                    sides[path] = Sides(base and f"{base}:{path}", *_at(path, ours, theirs))
        return sides

    def _sides_of_copies(self) -> dict[str, Sides]:
        """For the files that a conflict was moved or copied to, which its label gives away."""
        if not self.open_ref:
            return {}
        label = f">>>>>>> {self.open_ref}"
        found = self._git.attempt("grep", "--untracked", "--no-color", "-lF", "-e", label).stdout
        paths = [exact_path(path) for path in found.split("\n") if path]
        return {path: Sides("", *_at(path, self.accepted, self._record.commit)) for path in paths}

    def _undo_marked_commits(self) -> None:
        """The files stay as they are, and the merges that had been committed are open again."""
        git, sides = self._git, self._record.sides
        marked = (
            commit
            for commit in commits_touching_markers(git, *self._new_commits)
            if any(has_markers(git, path, sides[path], commit) for path in sides)
        )
        if not (first := next(marked, None)):
            return
        merged = [parent for merge in self._new_merges() for parent in merge[2:]]
        if heads := dict.fromkeys(merged + self._merge_heads()):
            _write(self._merge_head.with_name("MERGE_MODE"), "no-ff")
            _write(self._merge_head, "".join(f"{head}\n" for head in heads))
        git.run("update-ref", "--no-deref", "HEAD", "HEAD")
        if git.has(self._branch_ref) and git.contains(self._branch_ref, first):
            git.run("update-ref", self._branch_ref, self.accepted)
        git.run("update-ref", "--no-deref", "HEAD", self.accepted)

    def _save(self) -> None:
        _write(self._file, json.dumps(asdict(self._record)))


def short_name(ref: str) -> str:
    return ref.split("/", 2)[-1]


def _at(path: str, *commits: str) -> list[str]:
    return [f"{commit}:{path}" for commit in commits]


def _write(file: Path, text: str) -> None:
    """Whole or not at all."""
    draft = file.with_suffix(".draft")
    draft.write_text(text)
    draft.replace(file)
