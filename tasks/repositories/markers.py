"""Telling the conflict markers that git wrote from lines that only look like them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from .git import Git

_PATTERN = "^((<{7,}|>{7,}|[|]{7,})( .*)?|={7})\r?$"  # for both git and Python
_MARKER = re.compile(_PATTERN)
_DIVIDER = "======="
#: In these the divider also underlines a heading of its own length.
_PROSE_SUFFIXES = (".md", ".markdown", ".rst")


class Sides(NamedTuple):
    """Git's names for the versions of a file that were merged. Empty where there was none."""

    base: str = ""
    ours: str = ""
    theirs: str = ""


def has_markers(git: Git, path: str, sides: Sides, commit: str = "") -> bool:
    """Whether the file has more such lines than its sides do: in a commit, or else on disk."""
    lines = _lines_in_git(git, f"{commit}:{path}") if commit else _lines_on_disk(git.folder / path)
    found = _count(path, lines)
    if not found:
        return False
    base, ours, theirs = (_count(path, _lines_in_git(git, side)) for side in sides)
    return bool(found - (ours | theirs | (ours + theirs - base)))


def without_markers(content: bytes) -> bytes:
    lines = content.splitlines(keepends=True)
    return b"".join(line for line in lines if not _MARKER.match(line.decode(errors="replace")))


def commits_touching_markers(git: Git, *span: str) -> list[str]:
    """Oldest first. A quick search, for `has_markers` to confirm."""
    return git.lines(
        *("log", "--first-parent", "--diff-merges=first-parent", "--reverse", "--format=%H"),
        *("--no-patch", "--text", "--no-textconv", f"-G{_PATTERN}", *span, "--"),
    )


def _count(path: str, lines: Iterable[str]) -> Counter[str]:
    found: Counter[str] = Counter()
    previous, is_prose = "", path.endswith(_PROSE_SUFFIXES)
    for line in map(str.rstrip, lines):
        is_underline = is_prose and line == _DIVIDER and len(previous) == len(line)
        if _MARKER.match(line) and not is_underline:
            found[line] += 1
        previous = line
    return found


def _lines_on_disk(file: Path) -> Iterator[str]:
    if file.is_file() and not file.is_symlink():
        with file.open(encoding="utf-8-sig", errors="replace", newline="\n") as lines:
            yield from lines


def _lines_in_git(git: Git, blob: str) -> list[str]:
    """Only those like markers, each after the line before it. Empty if there is no such blob."""
    if not blob:
        return []
    plain = ("-h", "--no-line-number", "--no-column", "--no-color", "--text", "-B1")
    return git.attempt("grep", *plain, "-E", _PATTERN, blob, "--").stdout.split("\n")
