"""A program that turns the workbook on its input into JSON: each sheet's rows, as text.

The reader allocates the whole rectangle that a sheet's cells span, and aborts when it cannot. A
file of a few hundred bytes can ask for that, so it runs apart from the server, with limits.
"""

import io
import json
import os
import re
import resource
import signal
import sys
import zipfile
from contextlib import suppress

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

MAX_MEMORY = 1024**3
MAX_CELLS = 5_000_000
MAX_SECONDS = 30

# A cell with a formula and no result. An empty result is stored as text: `t="str"`.
_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheets(raw: bytes, max_characters: int) -> dict[str, list[list[str]]]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets, cells, characters = {}, 0, 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := cells + (last_row + 1) * (last_column + 1)) > MAX_CELLS:
            raise MemoryError
        rows = [[as_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        characters += sum(len(cell) for row in rows for cell in row)
        if characters > max_characters:
            raise MemoryError
        sheets[about.name] = rows
    return sheets


def has_uncalculated_formulas(raw: bytes) -> bool:
    """A script that writes a workbook works out no formula, and the reader sees empty cells."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(_UNCALCULATED.search(archive.read(name)) for name in sheets)
    return False


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).replace("\r\n", "\n")


def set_limits() -> None:
    # Its own clock, so that it ends even if the server was killed.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(MAX_SECONDS)
    os.environ["RUST_BACKTRACE"] = "0"  # with no memory left, writing one never ends
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS has no such limit, or a lower one is in force
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))


def main(max_characters: int) -> None:
    set_limits()
    answer: dict[str, object]
    try:
        raw = sys.stdin.buffer.read()
        answer = {
            "sheets": read_sheets(raw, max_characters),
            "is_uncalculated": has_uncalculated_formulas(raw),
        }
    except PasswordError:
        answer = {"problem": "has a password"}
    except MemoryError:
        answer = {"problem": "is too large"}
    except CalamineError as error:
        answer = {"problem": "is too large" if "limit" in str(error) else "is damaged"}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main(int(sys.argv[1]))
