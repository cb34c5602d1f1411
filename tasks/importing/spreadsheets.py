"""CSV as spreadsheets save it. Rows keep the numbers that the spreadsheet shows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_count, quote
from pipelines.graph.limits import DEFAULT_LIMITS
from tasks.importing.headings import field_named, own_field, title_among
from tasks.importing.sheets import MAX_TASKS, Row, Sheet

DELIMITERS = ",;\t|"
MAX_ROWS_ABOVE_HEADER = 20
MAX_CELLS_IN_A_ROW = 16_384  # Excel's own limit

#: A row's number, and its cells.
Record = tuple[int, list[str]]

_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)

# The default, 128 KiB, is less than a log pasted into an issue.
csv.field_size_limit(DEFAULT_LIMITS.max_document_bytes)


class Header(NamedTuple):
    row: int
    cells: list[str]
    delimiter: str = ""

    @property
    def has_title(self) -> bool:
        return title_among(self.cells)

    @property
    def known(self) -> int:
        return len({field_named(cell) for cell in self.cells} - {""})

    @property
    def has_own_title(self) -> bool:
        return "title" in map(own_field, self.cells)


def best_header(candidates: Iterable[Header]) -> Header:
    """The row that names most fields. With no title anywhere, the widest, for a person to map."""

    def score(header: Header) -> tuple[int, ...]:
        if header.has_title:
            return 1, header.known, header.has_own_title
        return 0, sum(bool(cell.strip()) for cell in header.cells)

    narrow = (header for header in candidates if len(header.cells) <= MAX_CELLS_IN_A_ROW)
    return max(narrow, key=score, default=Header(1, []))


def find_header(text: str, delimiters: str = DELIMITERS) -> Header:
    return best_header(
        Header(number, cells, delimiter)
        for delimiter in delimiters
        for number, cells in islice(_records(text, delimiter, strict=False), MAX_ROWS_ABOVE_HEADER)
    )


def read_table(text: str) -> Sheet:
    if text.lstrip().startswith("```"):  # the opening fence is just a row above the headings
        text = text.rstrip().removesuffix("```")
    delimiters = DELIMITERS
    if hint := _EXCEL_HINT.match(text):
        delimiters, text = hint[1], text[hint.end() :]
    header = find_header(text, delimiters)
    records = _records(text, header.delimiter or ",", strict=header.has_title)
    advice = f"a cell with {header.delimiter!r} in it needs quotes"
    return sheet_of(header, islice(records, header.row, None), advice)


def sheet_of(header: Header, records: Iterable[Record], advice: str = "") -> Sheet:
    """A cell with no heading is refused with `advice`. With none, it gets a heading."""
    headings = {column: cell.strip() for column, cell in enumerate(header.cells) if cell.strip()}
    rows = []
    for number, cells in records:
        filled = {column: cell for column, cell in enumerate(cells) if cell.strip()}
        if not filled or cells == header.cells:  # long sheets repeat their headings
            continue
        check_count(len(filled), MAX_CELLS_IN_A_ROW, f"row {number}", "cells")
        for column in sorted(filled.keys() - headings.keys()):
            if advice and header.has_title:
                raise InvalidInputError(
                    f"row {number}: {quote(cells[column])} is in column {column + 1}, which has "
                    f"no heading; {advice}"
                )
            headings[column] = f"Column {column + 1}"
        rows.append(Row(number, [(headings[column], cell) for column, cell in filled.items()]))
        check_count(len(rows), MAX_TASKS, "", "tasks")
    return Sheet(list(headings.values()), rows, header.row)


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[Record]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error as error:
        if strict:
            raise InvalidInputError(
                f"row {number + 1} cannot be read ({error}); check its quotes"
            ) from None
