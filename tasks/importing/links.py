"""Works out which tasks a row means by its parent and its blockers: by id, or else by title."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipelines.graph import find_cycle
from pipelines.graph.checks import ID_PATTERN, check_count, quote
from tasks.actions.batches import stored_ids
from tasks.importing.ids import as_id
from tasks.importing.rows import Entry, Link
from tasks.importing.values import unescape

MAX_LINKS = 200_000
MAX_COMMAS_IN_A_TITLE = 5
MAX_NESTING = 8

_SEPARATORS = re.compile(r"[\s,;|]+")
_NOTHING = {"-", "--", "\u2013", "\u2014", "none", "n/a", "na", "nil", "null"}
_FILLERS = {"and", "&", "+", "task", "tasks"}
_ROLES = {"depends_on": "is blocked by", "blocks": "blocks", "parent_task_id": "is part of"}


class Linker:
    def __init__(self, entries: Sequence[Entry], prefix: str) -> None:
        self._entries = entries
        self._prefix = prefix
        self._by_id = {name: e for e in reversed(entries) for name in e.names}
        self._by_id |= {e.id.removeprefix(prefix): e for e in reversed(entries)}
        self._by_title: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if entry.title:
                self._by_title[entry.title].append(entry)
        self._count = 0
        self.notes: list[str] = []

        words = {
            as_id(word)
            for entry in entries
            for link in entry.links
            for word in _SEPARATORS.split(link.text)
        }
        outside = [word for word in words - self._by_id.keys() if ID_PATTERN.fullmatch(word)]
        check_count(len(outside), MAX_LINKS, "", "links")
        self._stored = stored_ids({*outside, *(prefix + word for word in outside)})

    def link(self) -> None:
        """Fills in each entry's parent and dependencies."""
        by_row = {entry.row: entry for entry in self._entries}
        for entry in self._entries:
            if entry.parent_row and _will_exist(parent := by_row[entry.parent_row]):
                entry.fields["parent_task_id"] = parent.id
            for link in entry.links:
                for other in self._resolve(link, entry):
                    self._count_links(1)
                    self._add(entry, link, other)

    def order_subtasks(self) -> None:
        """A tracker means a task's blockers for its subtasks too, and the task to end last."""
        new = {entry.id: entry for entry in self._entries if not entry.skip}
        waits = {task_id: dict.fromkeys(entry.depends_on) for task_id, entry in new.items()}
        for entry in new.values():
            line = _ancestors(entry, new)
            if not line or not waits[entry.id].keys().isdisjoint(a.id for a in line):
                continue  # it is to follow its parent, which the file is free to say
            waits[line[0].id][entry.id] = None
            for ancestor in line:
                self._count_links(len(ancestor.depends_on))
                outside = (i for i in ancestor.depends_on if not _is_within(i, ancestor, new))
                waits[entry.id].update(dict.fromkeys(outside))
        if all(len(waits[i]) == len(set(entry.depends_on)) for i, entry in new.items()):
            return
        if cycle := find_cycle(waits):
            self.notes.append(
                "Tasks do not wait for their subtasks, nor subtasks for their parents' blockers: "
                f"that would close the cycle {' -> '.join(cycle[:20])}."
            )
            return
        self.notes.append("A task waits for its subtasks, and they wait for what blocks it.")
        for task_id, entry in new.items():
            entry.depends_on = list(waits[task_id])

    def _count_links(self, more: int) -> None:
        self._count += more
        check_count(self._count, MAX_LINKS, "", "links")

    def _add(self, entry: Entry, link: Link, other: Entry | str) -> None:
        if isinstance(other, Entry):
            if link.field == "blocks":
                other.depends_on += [entry.id] if _will_exist(entry) else []
                return
            if not _will_exist(other):
                return  # finished, so there is nothing to wait for
            other = other.id
        elif link.field == "blocks" or not (link.required or other in self._stored):
            if not entry.skip:
                role = _ROLES[link.field]
                self.notes.append(
                    f"Row {entry.row} {role} {quote(other)}, which is not in the file. "
                    "That link is left out."
                )
            return
        if link.field == "depends_on":
            entry.depends_on.append(other)
        else:
            entry.fields.setdefault("parent_task_id", other)

    def _resolve(self, link: Link, entry: Entry) -> Iterator[Entry | str]:
        """Rows of the file, and as text whatever is not one."""
        if link.field == "parent_task_id":
            if found := self._with_id(link.text):
                yield found
            elif namesakes := self._with_title(link.text, entry):
                # Asana names a parent by its title, and lists it above its subtasks.
                yield min(namesakes, key=lambda e: (e.row > entry.row, abs(e.row - entry.row)))
            elif link.text.lower() not in _NOTHING:
                yield link.text
            return
        pieces, start = re.split(r"([,;])", link.text), 0
        while start < len(pieces):
            end, others = self._next_in_list(pieces, start, link, entry)
            yield from others
            start = end + 1

    def _next_in_list(
        self, pieces: list[str], start: int, link: Link, entry: Entry
    ) -> tuple[int, Sequence[Entry | str]]:
        piece = pieces[start].strip()
        words = [word for word in _SEPARATORS.split(piece) if word]
        found = [(word, self._with_id(word)) for word in words]
        if not all(other for _, other in found):
            # A title may have commas of its own, so the longest that fits is taken.
            for end in range(start + 2 * MAX_COMMAS_IN_A_TITLE + 1, start, -2):
                if namesakes := self._with_title("".join(pieces[start:end]).strip(), entry):
                    return end, namesakes
            if piece.lower() in _NOTHING:
                return start + 1, []
            if not (link.required or any(other for _, other in found)):
                return start + 1, [piece]
        return start + 1, [o or word for word, o in found if o or word.lower() not in _FILLERS]

    def _with_id(self, word: str) -> Entry | str | None:
        name = as_id(word)
        if entry := self._by_id.get(name):
            return entry
        # Under a prefix, a stored task with the bare number is another file's.
        stored = [self._prefix + name, *([] if name[-1:].isdigit() else [name])]
        return next((task_id for task_id in stored if task_id in self._stored), None)

    def _with_title(self, title: str, entry: Entry) -> list[Entry]:
        namesakes = self._by_title.get(title) or self._by_title.get(unescape(title), [])
        self._count_links(max(len(namesakes) - 1, 0))
        return [other for other in namesakes if other is not entry]


def _will_exist(entry: Entry) -> bool:
    return entry.is_stored or not entry.skip


def _ancestors(entry: Entry, entries: dict[str, Entry]) -> list[Entry]:
    line = [entry]
    while len(line) <= MAX_NESTING and (
        parent := entries.get(line[-1].fields.get("parent_task_id", ""))
    ):
        line.append(parent)
    return line[1:]


def _is_within(task_id: str, whole: Entry, entries: dict[str, Entry]) -> bool:
    return task_id in entries and any(a is whole for a in _ancestors(entries[task_id], entries))
