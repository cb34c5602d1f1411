"""The difference between two trees, file by file, in bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from pipelines.agents.processes.scratch import scratch_folder
from pipelines.graph import InvalidInputError
from pipelines.graph.files.decoding import decode_text
from pipelines.text import storable_text

from .git import Git, unquote

#: Of one file's diff, and of all that are kept.
MAX_FILE_BYTES = 300_000
MAX_TOTAL_BYTES = 5_000_000
#: Git does not compare the lines of a larger file.
MAX_COMPARED_BYTES = 20_000_000

BINARY, TOO_LARGE = "binary", "too_large"

_NO_MODE = "000000"
_STATUSES = {"A": "added", "D": "deleted", "R": "renamed"}
_BYTES_PER_SIZE = 100


@dataclass(kw_only=True)
class FileDiff:
    path: str
    #: The same as `path`, unless it was renamed.
    old_path: str
    #: "added", "deleted", "renamed" or "modified".
    status: str
    #: Git's mode, and the size in bytes. Empty and None on a side that lacks the file.
    old_mode: str
    new_mode: str
    old_size: int | None
    new_size: int | None
    additions: int = 0
    deletions: int = 0
    #: Git's lines from "diff --git" up to the first hunk.
    header: str = ""
    hunks: str = ""
    #: Why `hunks` is empty although the content changed: BINARY or TOO_LARGE.
    omitted: str = ""
    had_conflict: bool = False
    #: Hunks from the file with its conflict markers to the file as it is.
    resolution: str = ""


@dataclass
class _Section:
    """One "diff --git" of a patch, and where its hunks are."""

    header: bytes = b""
    start: int = 0
    size: int = 0
    additions: int = 0
    deletions: int = 0


def compare(git: Git, old: str, new: str) -> list[FileDiff]:
    """Every changed file, in git's order. Small diffs are kept first, so a huge one costs none."""
    with scratch_folder() as folder:
        # To files, as git's output would be cut in the middle, or refused for its encoding.
        listing, patch = Path(folder, "listing"), Path(folder, "patch")
        _write_diff(git, listing, "--raw", old, new)
        _write_diff(git, patch, "--patch", old, new)
        files = _read_listing(git, listing.read_text("ascii"))
        with patch.open("rb") as stream:
            _fill_in(files, stream)
    return files


def _write_diff(git: Git, output: Path, form: str, old: str, new: str) -> None:
    plain = ("--no-ext-diff", "--no-textconv", "--ignore-submodules=none", "--submodule=short")
    settings = (f"core.bigFileThreshold={MAX_COMPARED_BYTES}", "diff.suppressBlankEmpty=false")
    command = ("diff-tree", "-r", "--find-renames", *plain, form, f"--output={output}")
    git.checked("diff-tree", git.attempt(*command, old, new, "--", settings=settings))


def _read_listing(git: Git, listing: str) -> list[FileDiff]:
    """Its lines read ":OLD_MODE NEW_MODE OLD_ID NEW_ID STATUS", with a tab before each path."""
    rows = [line.removeprefix(":").split("\t") for line in listing.splitlines()]
    sizes = _sizes(git, {blob for row in rows for blob in row[0].split()[2:4]})
    files = []
    for facts, *paths in rows:
        old_mode, new_mode, old_id, new_id, letter = facts.split()
        files.append(
            FileDiff(
                path=unquote(paths[-1]),
                old_path=unquote(paths[0]),
                status=_STATUSES.get(letter[0], "modified"),
                old_mode=old_mode.removeprefix(_NO_MODE),
                new_mode=new_mode.removeprefix(_NO_MODE),
                old_size=sizes.get(old_id),
                new_size=sizes.get(new_id),
            )
        )
    return files


def _sizes(git: Git, ids: set[str]) -> dict[str, int]:
    roomy = replace(git.supervision, output_limit=_BYTES_PER_SIZE * (len(ids) + 100))
    asked = "".join(f"{object_id}\n" for object_id in ids)
    answers = replace(git, supervision=roomy).run("cat-file", "--batch-check", stdin=asked)
    rows = (line.split() for line in answers.splitlines())
    return {row[0]: int(row[2]) for row in rows if row[1] == "blob"}


def _fill_in(files: list[FileDiff], patch: BinaryIO) -> None:
    sections = iter(list(_find_sections(patch)))
    # Git writes a file that became a link, or the like, as a deletion and then an addition.
    pairs = [(file, [next(sections) for _ in range(1 + _changed_type(file))]) for file in files]
    room = MAX_TOTAL_BYTES
    for file, parts in sorted(pairs, key=lambda pair: sum(part.size for part in pair[1])):
        size = sum(part.size for part in parts)
        file.header = b"".join(part.header for part in parts).decode()
        file.additions = sum(part.additions for part in parts)
        file.deletions = sum(part.deletions for part in parts)
        if "\nBinary files " in file.header:
            is_huge = max(file.old_size or 0, file.new_size or 0) > MAX_COMPARED_BYTES
            file.omitted = TOO_LARGE if is_huge else BINARY
        elif size > min(MAX_FILE_BYTES, room):
            file.omitted = TOO_LARGE
        else:
            room -= size
            file.hunks = _decode(b"".join(_read_hunks(patch, part) for part in parts))


def _changed_type(file: FileDiff) -> bool:
    return bool(file.old_mode and file.new_mode) and file.old_mode[:2] != file.new_mode[:2]


def _find_sections(patch: BinaryIO) -> Iterator[_Section]:
    """Each line of a hunk has a sign or a space in front, so no content passes for a heading."""
    section, offset = None, 0
    for line in patch:
        offset += len(line)
        if section is None or line.startswith(b"diff --git "):
            if section:
                yield section
            section = _Section()
        if section.size or line.startswith(b"@@"):
            section.size += len(line)
            section.additions += line.startswith(b"+")
            section.deletions += line.startswith(b"-")
        else:
            section.header += line
            section.start = offset
    if section:
        yield section


def _read_hunks(patch: BinaryIO, section: _Section) -> bytes:
    patch.seek(section.start)
    return patch.read(section.size)


def _decode(raw: bytes) -> str:
    """Bytes of a code page that cannot be told become escapes, so that a change to one shows."""
    try:
        return storable_text(raw.decode())
    except UnicodeDecodeError:
        return storable_text(
            raw.decode("cp1252" if _is_western(raw) else "utf-8", "backslashreplace")
        )


def _is_western(raw: bytes) -> bool:
    try:
        decode_text(raw)
    except InvalidInputError:
        return False
    return True
