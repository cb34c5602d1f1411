"""Works out which tasks a row means by its parent and its blockers: by id, or else by title."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipelines.graph.checks import ID_PATTERN, check_count, quote
from tasks.actions.batches import stored_ids
from tasks.importing.ids import as_id
from tasks.importing.rows import Entry, Link
from tasks.importing.values import unescape

MAX_LINKS = 500_000
MAX_COMMAS_IN_A_TITLE = 5
MAX_RANGE_LENGTH = 140

_SEPARATOR = re.compile(r"[\s,;|]|(?<=\d)/")
# An id that means something only within its own file: 3, T001, 2-1.
_LOCAL_ID = re.compile(r"[A-Za-z]?\d[\d-]*")
# Commas and semicolons, but not those within a remark in brackets.
_PIECES = re.compile(r"([,;])(?![^()]{0,200}+\))")
_NOTHING = {"-", "--", "\u2013", "\u2014", "none", "n/a", "na", "nil", "null", "undefined"}
_RANGE = re.compile(r" ?(?:[-\u2013\u2014]|\.\.+) ?| (?:to|through) ")
_REMARK = re.compile(r"\(([^()]*+)\)")
_DECORATION = re.compile(rf"{_REMARK.pattern}|[*`]")
_FILLERS = {"and", "&", "+", "task", "tasks"}
_ROLES = {"depends_on": "is blocked by", "blocks": "blocks", "parent_task_id": "is part of"}


class Linker:
    def __init__(self, entries: Sequence[Entry], prefix: str, *, drop_unknown: bool) -> None:
        self._drop_unknown = drop_unknown
        self._entries = entries
        self._prefix = prefix
        self._by_id = {as_id(name): e for e in reversed(entries) for name in e.names}
        self._by_id |= {e.id.removeprefix(prefix): e for e in reversed(entries)}
        self._by_title: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if entry.title:
                self._by_title[entry.title].append(entry)
        self._places = {entry.row: place for place, entry in enumerate(entries)}
        self._count = 0
        #: Whether a row names an unknown task where that is an error, unless it is dropped.
        self.has_unknown = False
        self.notes: list[str] = []

        texts = [link.text for entry in entries for link in entry.links]
        self._count_links(sum(len(_SEPARATOR.findall(text)) for text in texts))
        names = {as_id(word) for text in texts for word in _words(text)} - self._by_id.keys()
        outside = [name for name in names if ID_PATTERN.fullmatch(name)]
        self._stored = stored_ids({*outside, *(prefix + name for name in outside)})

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
        elif entry.skip:
            return
        elif link.field == "blocks" or other not in self._stored:
            self.has_unknown |= link.required
            if self._drop_unknown or not link.required:
                self.notes.append(
                    f"Row {entry.row} {_ROLES[link.field]} {quote(other)}, which is not in the "
                    "file. That link is left out."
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
        pieces, start = _PIECES.split(link.text), 0
        while start < len(pieces):
            end, others = self._next_in_list(pieces, start, link, entry)
            yield from others
            start = end + 1

    def _next_in_list(
        self, pieces: list[str], start: int, link: Link, entry: Entry
    ) -> tuple[int, Sequence[Entry | str]]:
        piece = pieces[start].strip()
        found = [(word, self._with_id(word)) for word in _words(piece)]
        if not (found and all(other for _, other in found)):
            # A title may have commas of its own, so the longest that fits is taken.
            for end in range(start + 2 * MAX_COMMAS_IN_A_TITLE + 1, start, -2):
                if namesakes := self._with_title("".join(pieces[start:end]).strip(), entry):
                    return end, namesakes
            if (plain := " ".join(word for word, _ in found)).lower() in _NOTHING or not piece:
                return start + 1, []
            if span := self._in_range(plain):
                return start + 1, [other for other in span if other is not entry]
            if not (found and (link.required or any(other for _, other in found))):
                return start + 1, [piece]
        # A remark may name a row too: "T1 (and T2)".
        remarked = (as_id(w) for remark in _REMARK.findall(piece) for w in _words(remark))
        also = [
            self._by_id[name] for name in remarked if name in self._by_id and not name.isdigit()
        ]
        named = [other or word for word, other in found if other or word.lower() not in _FILLERS]
        return start + 1, [*named, *(other for other in also if other is not entry)] or [piece]

    def _in_range(self, text: str) -> Sequence[Entry]:
        """`T1-T4`, or `2 to 5`: the rows from one to the other."""
        for dash in _RANGE.finditer(text) if len(text) <= MAX_RANGE_LENGTH else ():
            first = self._by_id.get(as_id(text[: dash.start()]))
            last = self._by_id.get(as_id(text[dash.end() :]))
            if first and last:
                low, high = sorted((self._places[first.row], self._places[last.row]))
                return self._entries[low : high + 1]
        return []

    def _with_id(self, word: str) -> Entry | str | None:
        name = as_id(word)
        if entry := self._by_id.get(name):
            return entry
        if self._prefix + name in self._stored or (self._prefix and _LOCAL_ID.fullmatch(name)):
            return self._prefix + name
        return name if name in self._stored else None

    def _with_title(self, title: str, entry: Entry) -> list[Entry]:
        namesakes = self._by_title.get(title) or self._by_title.get(unescape(title), [])
        self._count_links(max(len(namesakes) - 1, 0))
        return [other for other in namesakes if other is not entry]


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATOR.split(_DECORATION.sub(" ", text)) if word]


def _will_exist(entry: Entry) -> bool:
    return entry.is_stored or not entry.skip
