"""A program that turns the workbook on its input into JSON: each sheet's rows, as text.

The reader allocates the whole rectangle that a sheet's cells span, and aborts when it cannot. A
file of a few hundred bytes can ask for that, so it runs apart from the server, with limits.
"""

import io
import json
import resource
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

MAX_MEMORY = 1024**3


def read_sheets(raw: bytes) -> dict[str, list[list[str]]]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return {
        sheet.name: [
            [as_text(cell) for cell in row]
            for row in workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        ]
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    }


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).replace("\r\n", "\n")


def main(max_characters: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS has no such limit, or a lower one is in force
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    answer: dict[str, object]
    try:
        sheets = read_sheets(sys.stdin.buffer.read())
    except PasswordError:
        answer = {"problem": "has a password"}
    else:
        size = sum(
            len(cell) + 1 for rows in sheets.values() for row in rows for cell in row or [""]
        )
        answer = {"problem": "is too large"} if size > max_characters else {"sheets": sheets}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main(int(sys.argv[1]))
