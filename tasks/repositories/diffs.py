"""A branch's own work as one net diff, however many commits and merges it took."""

from collections.abc import Container
from dataclasses import dataclass, replace

from .git import Git, unquote
from .patches import TOO_LARGE, FileDiff, compare

MAX_PATCH_BYTES = 100_000

_LEFT_OUT = "[{path}: {additions} lines added and {deletions} deleted, too many to show here]\n"
_UNLISTED = "[{count} more files changed, too many to show here]\n"


@dataclass(frozen=True, kw_only=True)
class NetDiff:
    commit: str
    files: list[FileDiff]
    #: Branches whose work it holds and the default branch lacks. That work is not in `files`.
    builds_on: list[str]

    @property
    def paths(self) -> list[str]:
        return sorted({path for file in self.files for path in (file.old_path, file.path)})

    def as_patch(self, limit: int = MAX_PATCH_BYTES) -> str:
        """In git's format. Past the limit, the largest files are summarised in a line each."""
        texts = [_summary(file) for file in self.files]
        room = limit - sum(map(_size, texts))
        wholes = [(index, file.header + file.hunks) for index, file in enumerate(self.files)]
        for index, whole in sorted(wholes, key=lambda pair: len(pair[1])):
            more = _size(whole) - _size(texts[index])
            if self.files[index].omitted != TOO_LARGE and more <= max(room, 0):
                texts[index], room = whole, room - more
        if room >= 0:
            return "".join(texts)
        room -= _size(_UNLISTED.format(count=len(texts)))
        while texts and room < 0:
            room += _size(texts.pop())
        return "".join(texts) + _UNLISTED.format(count=len(self.files) - len(texts))


def net_diff(
    git: Git, default_ref: str, ref: str, foundations: Container[str] | None = None
) -> NetDiff:
    """Compares `ref` with what it was built on: the default branch, and the `foundations`.

    Those are branch names, and None stands for all. Whatever else was merged in is its own work.
    """
    commit = git.run("rev-parse", "--verify", ref)
    forks = git.attempt("merge-base", "--all", default_ref, commit).stdout.split()
    forks = forks or [git.run("commit-tree", "-m", "Nothing", git.run("mktree"))]
    inherited, builds_on = _inherited(git, default_ref, ref, foundations)
    base, conflicts = _merge(git, [*forks, *inherited])
    if base is None:  # better too much to read than something unseen
        return NetDiff(commit=commit, files=compare(git, forks[0], commit), builds_on=builds_on)
    files = compare(git, base, commit)
    if conflicts:
        files = _with_resolutions(files, compare(git, forks[0], commit), conflicts)
        names = dict.fromkeys(forks, "the default branch") | inherited
        for file in files:  # git labels its markers with the commits that it was given
            for side, name in names.items():
                file.resolution = file.resolution.replace(side, name)
    return NetDiff(commit=commit, files=files, builds_on=builds_on)


def _inherited(
    git: Git, default_ref: str, ref: str, foundations: Container[str] | None
) -> tuple[dict[str, str], list[str]]:
    """Each commit merged in from a foundation, with its branch; and the foundations it holds."""

    def branches(*filters: str) -> set[str]:
        listed = git.run(
            *("for-each-ref", "--format=%(refname)", f"--no-merged={default_ref}"),
            *(*filters, "refs/heads"),
        )
        names = {name.removeprefix("refs/heads/") for name in listed.split("\n") if name != ref}
        return {name for name in names if name and (foundations is None or name in foundations)}

    span = f"{default_ref}..{ref}"
    merges = git.run("rev-list", "--first-parent", "--merges", "--parents", "--reverse", span, "--")
    merged_in = [parent for line in merges.splitlines() for parent in line.split()[2:]]
    commits: dict[str, str] = {}
    held = branches(f"--merged={ref}") if merged_in else set()
    for commit in merged_in:
        if not git.contains(default_ref, commit) and (sources := branches(f"--contains={commit}")):
            if held.isdisjoint(sources):  # that branch has moved on since
                held |= sources
            commits[commit] = min(held & sources)
    return commits, sorted(held)


def _merge(git: Git, commits: list[str]) -> tuple[str | None, set[str]]:
    """What git alone makes of them, markers and all, and the files that conflict. No ref moves.

    There is no commit where git cannot do that: `merge-tree --write-tree` came with git 2.38.
    """
    if len(commits) > 1:
        needed = git.run("merge-base", "--independent", *commits).split()
        commits = [commit for commit in dict.fromkeys(commits) if commit in needed]
    merged, *others = commits
    conflicts: set[str] = set()
    for other in others:
        options = ("--write-tree", "--name-only", "--no-messages", "--allow-unrelated-histories")
        result = git.attempt("merge-tree", *options, merged, other)
        if result.problem or result.exit_code > 1 or not result.stdout:
            return None, set()
        tree, *paths = result.stdout.splitlines()
        conflicts.update(map(unquote, paths))
        merged = git.run("commit-tree", "-p", merged, "-p", other, "-m", "Base of a diff", tree)
    return merged, conflicts


def _with_resolutions(
    own: list[FileDiff], landing: list[FileDiff], conflicts: set[str]
) -> list[FileDiff]:
    """A file that conflicted is shown as it would land, with how it was resolved beside that."""
    resolved = {file.path: file for file in own if file.path in conflicts}
    hunks = {path: file.hunks for path, file in resolved.items()}
    shown = resolved | {
        file.path: replace(file, resolution=hunks.get(file.path, ""))
        for file in landing
        if file.path in conflicts
    }
    files = [replace(file, had_conflict=True) for file in shown.values()]
    files += [file for file in own if file.path not in conflicts]
    return sorted(files, key=lambda file: file.path)


def _summary(file: FileDiff) -> str:
    if file.omitted == TOO_LARGE and not (file.additions or file.deletions):
        return f"[{file.path}: too large to compare]\n"
    return _LEFT_OUT.format(path=file.path, additions=file.additions, deletions=file.deletions)


def _size(text: str) -> int:
    return len(text.encode())
