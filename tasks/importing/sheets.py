"""What every reader makes of a file: numbered rows of values under the file's own headings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import quote

MAX_TASKS = 10_000


@dataclass
class Row:
    #: What errors call it: a spreadsheet's row, a Markdown file's line, or a place in a list.
    number: int
    #: Pairs, since Jira repeats a heading for each of its values.
    cells: list[tuple[str, Any]]
    #: The number of the row that it is nested in.
    parent: int | None = None
    #: Why it cannot be read.
    problem: str = ""
    #: Why it is not meant as a task.
    skip: str = ""


@dataclass
class Sheet:
    headings: list[str]
    rows: list[Row]
    #: None for JSON and YAML, where each row has keys of its own.
    header_row: int | None = None
    #: A workbook's sheets or Task Master's tags, and the one that was read.
    names: list[str] = field(default_factory=list)
    name: str = ""
    notes: list[str] = field(default_factory=list)

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """The values under each heading, without the empty ones."""
        columns: dict[str, list[Any]] = {heading: [] for heading in self.headings}
        for row in self.rows:
            for heading, value in row.cells:
                if not is_empty(value) and value != []:
                    columns[heading].append(value)
        return columns


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def choose_sheet(names: Sequence[str], wanted: str | None, default: str) -> str:
    if wanted and wanted not in names:
        known = ", ".join(map(quote, names[:20]))
        raise InvalidInputError(f"the file has no sheet or tag {quote(wanted)}; it has {known}")
    return wanted or default
