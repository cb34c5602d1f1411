"""Reads each row's values into the fields that its columns stand for."""

import re
from dataclasses import dataclass, field
from typing import Any

from django.utils.text import Truncator

from pipelines.bounded_json import check_storable
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import quote
from pipelines.moved import keep_moved_names
from tasks.errors import RowProblem
from tasks.importing.headings import SHARED, Columns, own_field
from tasks.importing.sheets import Row, Sheet, is_empty
from tasks.importing.values import READERS, is_finished_status, unescape
from tasks.models import Task

MAX_TITLE_LENGTH = Task._meta.get_field("title").max_length or 0

_NUMBER = re.compile(r"\W*+\d[\W\d]*+")
_TOTALS = {"total", "totals", "subtotal", "grand total"}
# Linear puts an apostrophe before text that a spreadsheet would take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[-+=@>])")


@dataclass
class Link:
    """What a cell says of other tasks, before it is known which they are."""

    field: str
    text: str
    #: Whether it is an error to name an unknown task. A tracker's export is often partial.
    required: bool


@dataclass
class Entry:
    """A row on its way to being a task."""

    row: int
    parent_row: int | None
    fields: dict[str, Any] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    #: Other ids that rows may know it by.
    names: list[str] = field(default_factory=list)
    status: str = ""
    finished: bool = False
    #: Why it is left out.
    skip: str = ""
    is_stored: bool = False
    has_own_id: bool = False
    depends_on: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        return str(self.fields.get("id", ""))

    @property
    def title(self) -> str:
        return str(self.fields.get("title", ""))


class RowReader:
    def __init__(self, sheet: Sheet, columns: Columns) -> None:
        self._columns = columns
        self._own = {heading for heading, name in columns.items() if own_field(heading) == name}
        self._is_table = sheet.header_row is not None
        #: A file in Gateline's own words is taken to the letter. Any other was written for
        #: something else, so what does not fit is adapted, or left out and named.
        self.is_export = any(row.parent for row in sheet.rows) or any(
            name and heading not in self._own for heading, name in columns.items()
        )
        self._finished_rows: set[int] = set()
        self.problems: list[RowProblem] = []
        self.notes: list[str] = []

    def read(self, row: Row) -> Entry:
        entry = Entry(row.number, row.parent, skip=row.skip)
        given = set()
        for heading, value in row.cells:
            if not (name := self._columns[heading]):
                continue
            try:
                if name in given and (name not in SHARED or not self.is_export):
                    raise ValueError("It is given twice.")
                given.add(name)
                if not is_empty(value):
                    check_storable(read := READERS[name](value))
                    self._take(entry, heading, name, read)
            except (ValueError, InvalidInputError) as error:
                if self.is_export and name == "priority" and not _NUMBER.fullmatch(str(value)):
                    self.notes.append(f"The priority {quote(str(value))} is unknown: it gets 100.")
                else:
                    self.problems.append(RowProblem(row.number, name, str(error)))
        if self.is_export:
            self._adapt(entry)
        if not self._is_table:
            self._finish_with_parent(entry)
        return entry

    def _finish_with_parent(self, entry: Entry) -> None:
        """Task Master and Asana leave a task's subtasks open when the task is marked done."""
        if entry.parent_row in self._finished_rows and not entry.finished:
            entry.finished = True
            self.notes.append("The open subtasks of a finished task count as finished.")
        if entry.finished:
            self._finished_rows.add(entry.row)

    def _take(self, entry: Entry, heading: str, name: str, value: Any) -> None:
        match name:
            case "depends_on" | "blocks":
                entry.links += [Link(name, text, heading in self._own) for text in value]
            case "parent_task_id":
                entry.links.append(Link(name, value, not self.is_export))
            case "status":
                entry.status = entry.status or value
                entry.finished |= is_finished_status(value)
            case "finished":
                entry.finished |= value
            case "other_id":
                entry.names.append(value)
            case "description" if name in entry.fields:
                entry.fields[name] += f"\n\n{value}"
            case "acceptance_criteria" if name in entry.fields:
                entry.fields[name] = entry.fields[name] + value
            case _:
                entry.fields[name] = value

    def _adapt(self, entry: Entry) -> None:
        fields = entry.fields
        for name in {"title", "description"} & fields.keys():
            fields[name] = fields[name].replace("\r\n", "\n")
            if self._is_table:
                fields[name] = unescape(_FORMULA_GUARD.sub("", fields[name]))
        title = fields["title"] = entry.title.strip()
        if self._is_table and not entry.id and title.lower().removesuffix(":") in _TOTALS:
            entry.skip = "It is a row of totals."
        if len(title) > MAX_TITLE_LENGTH or "\n" in title:
            fields["title"] = Truncator(title.partition("\n")[0]).chars(MAX_TITLE_LENGTH)
            fields["description"] = f"{title}\n\n{fields.get('description', '')}".strip()


keep_moved_names(
    __name__,
    FIELDS="tasks.importing.values:FIELDS",
    TEXT_FIELDS="tasks.importing.values:TEXT_FIELDS",
    field_named="tasks.importing.headings:field_named",
)
