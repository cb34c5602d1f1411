"""Tells a file's format from its content, and hands it to the reader of that format."""

import re

from django.conf import settings

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_count, check_text
from pipelines.graph.files import decode_text
from pipelines.graph.limits import describe_size
from tasks.importing.documents import read_document
from tasks.importing.markdown import is_markdown, read_markdown
from tasks.importing.sheets import MAX_TASKS, Sheet
from tasks.importing.spreadsheets import read_table
from tasks.importing.workbooks import SIGNATURES, read_workbook

# The admin's form has a field for each, and Django takes a thousand.
MAX_COLUMNS = 900

# After a code fence and comments, if any: JSON, or the start of a YAML document, list or mapping.
_DATA = re.compile(
    r"""(?:\s*+(?:#|```)[^\n]*+)*+\s*+(?:[\[{%]|---|-\s|["']?\w++["']? *+:\s++[-\[#&])"""
)


def read_file(raw: bytes, encoding: str | None = None, name: str | None = None) -> Sheet:
    """`name` is that of a workbook's sheet, or of a Task Master tag."""
    limit = settings.GATELINE_LIMITS.max_document_bytes
    if len(raw) > limit:
        raise InvalidInputError(f"the file is over the limit of {describe_size(limit)}")
    sheet = _read(raw, encoding, name)
    if name and not sheet.names:
        raise InvalidInputError("the file has no sheets or tags to choose from")
    check_count(len(sheet.rows), MAX_TASKS, "", "tasks")
    check_count(len(set(sheet.headings)), MAX_COLUMNS, "", "columns")
    for text in (*sheet.headings, *sheet.names):
        check_text(text, "")
    return sheet


def _read(raw: bytes, encoding: str | None, name: str | None) -> Sheet:
    if raw.startswith(SIGNATURES):
        return read_workbook(raw, name)
    text = decode_text(raw, encoding)
    may_be_data = not text.strip() or bool(_DATA.match(text))
    if is_markdown(text, may_be_data=may_be_data):
        return read_markdown(text)
    return read_document(raw, encoding, name) if may_be_data else read_table(text)
