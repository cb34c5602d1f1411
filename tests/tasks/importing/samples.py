"""Files to import, and a short way to say what came of them."""

import io
import json
import zipfile
from xml.sax.saxutils import escape

from tasks.importing import Options, preview_import

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"


def preview(content, **options):
    if isinstance(content, list | dict):
        content = json.dumps(content)
    raw = content.encode() if isinstance(content, str) else content
    return preview_import(None, raw, Options(**{"project_id": "shop", **options}))


def imported(content, **options):
    """The stored tasks, by id."""
    return {task.pk: task for task in preview(content, **options).store()}


def waits(tasks):
    """What each task depends on, for those that depend on any."""
    found = {pk: sorted(t.depends_on.values_list("pk", flat=True)) for pk, t in tasks.items()}
    return {pk: others for pk, others in found.items() if others}


def titles(content, **options):
    return [task.title for task in imported(content, **options).values()]


def workbook(**sheets):
    """An .xlsx file. A sheet is its rows, or a mapping such as `{"B2": "text"}`."""
    parts = {f"xl/worksheets/{n}.xml": _sheet(cells) for n, cells in enumerate(sheets.values())}
    listed = "".join(
        f'<sheet name="{name}" sheetId="{n + 1}" r:id="r{n}"/>' for n, name in enumerate(sheets)
    )
    parts["xl/workbook.xml"] = (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>'
    )
    parts["xl/_rels/workbook.xml.rels"] = _relations(
        "worksheet", [f"worksheets/{n}.xml" for n in range(len(sheets))]
    )
    parts["_rels/.rels"] = _relations("officeDocument", ["xl/workbook.xml"])
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return file.getvalue()


def _relations(kind, targets):
    links = "".join(
        f'<Relationship Id="r{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, target in enumerate(targets)
    )
    return f'<Relationships xmlns="{_PACKAGE}">{links}</Relationships>'


def _sheet(cells):
    if isinstance(cells, list):
        cells = {
            f"{chr(ord('A') + column)}{number}": value
            for number, row in enumerate(cells, 1)
            for column, value in enumerate(row)
            if value != ""
        }
    rows = {}
    for place, value in cells.items():
        rows.setdefault("".join(filter(str.isdigit, place)), []).append(_cell(place, value))
    body = "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows.items())
    return f'<worksheet xmlns="{_MAIN}"><sheetData>{body}</sheetData></worksheet>'


def _cell(place, value):
    if str(value).startswith("="):  # as a script writes a formula: with no result
        return f'<c r="{place}"><f>{value[1:]}</f><v></v></c>'
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    return f'<c r="{place}"><v>{value}</v></c>'
