"""Excel and OpenDocument workbooks."""

import json
import subprocess
import sys
from pathlib import Path

from django.conf import settings

from pipelines.graph import InvalidInputError
from tasks.importing.sheets import Sheet, choose_sheet
from tasks.importing.spreadsheets import MAX_ROWS_ABOVE_HEADER, Header, best_header, sheet_of

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_PROGRAM = Path(__file__).with_name("workbook_process.py")


def read_workbook(raw: bytes, wanted: str | None) -> Sheet:
    """The sheet named, or else the one whose headings look most like those of tasks."""
    all_grids, is_uncalculated = _read_grids(raw)
    grids = {name: rows for name, rows in all_grids.items() if rows}
    if not grids:
        raise InvalidInputError("the workbook is empty")
    headers = {
        name: best_header(Header(*record) for record in enumerate(rows[:MAX_ROWS_ABOVE_HEADER], 1))
        for name, rows in grids.items()
    }
    likeliest = max(headers, key=lambda name: (headers[name].has_title, headers[name].known))
    name = choose_sheet(list(grids), wanted, likeliest)
    header = headers[name]
    sheet = sheet_of(header, enumerate(grids[name][header.row :], header.row + 1))
    sheet.names, sheet.name = list(grids), name
    if is_uncalculated:
        sheet.notes.append(
            "Some formulas have no stored result, and read as empty. "
            "To keep them, open the workbook in a spreadsheet and save it."
        )
    return sheet


def _read_grids(raw: bytes) -> tuple[dict[str, list[list[str]]], bool]:
    """Each sheet's rows, and whether some formula lacks its result."""
    limit = settings.GATELINE_LIMITS.max_document_bytes
    command = [sys.executable, "-P", str(_PROGRAM), str(limit)]
    ran = subprocess.run(command, input=raw, capture_output=True)
    if ran.returncode == 0:
        answer = json.loads(ran.stdout)
    else:  # it ran out of memory or time, or the reader gave up
        answer = {"problem": "is too large" if ran.returncode < 0 else "is too large or damaged"}
    if "problem" in answer:
        raise InvalidInputError(
            f"this workbook or archive {answer['problem']}; save the sheet as CSV"
        )
    return answer["sheets"], answer["is_uncalculated"]
