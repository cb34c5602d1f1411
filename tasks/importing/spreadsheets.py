"""CSV as spreadsheets save it. Rows keep the numbers that the spreadsheet shows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import quote, suggestion
from tasks.importing.rows import FIELDS, Rows, field_named

DELIMITERS = ",;\t|"
MOST_ROWS_ABOVE_HEADER = 20

_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


def read_table(text: str) -> Rows:
    if text.lstrip().startswith("```"):  # the opening fence is just a row above the headings
        text = text.rstrip().removesuffix("```")
    delimiters = DELIMITERS
    if hint := _EXCEL_HINT.match(text):
        delimiters, text = hint[1], text[hint.end() :]
    delimiter, header_row, header = _find_header(text, delimiters)
    names = _column_names(header, header_row)
    rows: Rows = {}
    for number, cells in islice(_records(text, delimiter), header_row, None):
        filled = {column: cell for column, cell in enumerate(cells) if cell.strip()}
        if stray := [column for column in filled if column not in names]:
            raise InvalidInputError(
                f"row {number}: {quote(cells[stray[0]])} is in column {stray[0] + 1}, which has no "
                f"heading; a cell with {delimiter!r} in it needs quotes"
            )
        if filled and cells != header:  # long sheets repeat their headings
            rows[number] = {names[column]: cell for column, cell in filled.items()}
    return rows


def _records(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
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


def _find_header(text: str, delimiters: str) -> tuple[str, int, list[str]]:
    """The first row with a `title` column, split by whichever delimiter finds most fields."""
    found = []
    for delimiter in delimiters:
        for number, cells in islice(
            _records(text, delimiter, strict=False), MOST_ROWS_ABOVE_HEADER
        ):
            known = {field_named(cell) for cell in cells} & FIELDS.keys()
            if "title" in known:
                found.append((len(known), delimiter, number, cells))
                break
    if not found:
        raise InvalidInputError(
            "found no list of tasks: CSV needs a row of headings with 'title' among them, and "
            "JSON or YAML must begin with the list, or with its one key 'tasks'"
        )
    return max(found, key=lambda candidate: candidate[0])[1:]


def _column_names(header: list[str], row: int) -> dict[int, str]:
    names: dict[int, str] = {}
    for column, heading in enumerate(header):
        if not (name := field_named(heading)):
            continue
        if name not in FIELDS:
            hint = suggestion(name, FIELDS)
            raise InvalidInputError(f"row {row}: unknown column {quote(heading.strip())}; {hint}")
        if name in names.values():
            raise InvalidInputError(f"row {row}: the column {quote(name)} appears twice")
        names[column] = name
    return names
