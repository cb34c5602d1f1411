"""The ids that a file's tasks get. Many files number theirs from 1, so they may need a prefix."""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from unicodedata import normalize

from pipelines.graph.limits import MAX_ID_LENGTH
from tasks.actions.batches import unused_task_ids
from tasks.importing.rows import Entry
from tasks.models import Task

_NUMBERED = re.compile(r"#?([\w-]*\d[a-z]?(?:\.\d+[a-z]?)*)\.?", re.ASCII)


def as_id(name: str) -> str:
    """`#12` and `12.0` are 12, and `2.1` is 2-1. What is still no id is left for the checks."""
    numbered = len(name) <= MAX_ID_LENGTH and _NUMBERED.fullmatch(normalize("NFKC", name))
    return re.sub(r"^(\d+)\.0$", r"\1", numbered[1]).replace(".", "-") if numbered else name


def assign_ids(entries: Sequence[Entry], prefix: str | None, *, is_export: bool) -> str:
    """Returns the prefix. An export's rows that were imported before are marked to be left out."""
    named = [entry for entry in entries if entry.id]
    for entry in named:
        entry.fields["id"], entry.has_own_id = as_id(entry.id), True
    if is_export:
        may_move = prefix is None and all(_NUMBERED.fullmatch(e.id[:MAX_ID_LENGTH]) for e in named)
        for candidate in _prefixes(named) if may_move else [prefix or ""]:
            prefix = candidate
            if _claim(named, prefix):
                break
    prefix = prefix or ""
    for entry in named:
        entry.fields["id"] = prefix + entry.id
    unnamed = [entry for entry in entries if not entry.id]
    fresh = unused_task_ids(len(unnamed), avoid=[entry.id for entry in named])
    for entry, task_id in zip(unnamed, fresh, strict=True):
        entry.fields["id"] = task_id
    return prefix


def _prefixes(entries: Sequence[Entry]) -> Iterator[str]:
    yield ""
    project = str(entries[0].fields.get("project_id") or "task")[:30]
    yield f"{project}-"
    # Not a bare number, as "2-" before task 1 would read as subtask 2.1.
    yield from (f"{project}-file{number}-" for number in count(2))


def _claim(entries: Sequence[Entry], prefix: str) -> bool:
    """Whether the ids are free under this prefix, or are held by an earlier import of the file."""
    stored = Task.objects.only("project_id", "title").in_bulk([prefix + e.id for e in entries])
    clashes = [(e, task) for e in entries if (task := stored.get(prefix + e.id))]
    if any(task.project_id != entry.fields.get("project_id") for entry, task in clashes):
        return False
    # Some titles change between two exports, and two unrelated files may share some.
    if clashes and sum(entry.title == task.title for entry, task in clashes) <= len(clashes) / 2:
        return False
    for entry, task in clashes:
        entry.skip = f"It was imported before, as {task.pk}."
        entry.is_stored = True
    return True
