"""Tasks from a JSON, YAML or CSV file: all of them, or none and the errors by row."""

import re

from django.conf import settings

from pipelines.actors import Actor, require
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_count
from pipelines.graph.files import decode_text, read_data
from pipelines.graph.limits import describe_size
from tasks.actions.batches import create_tasks
from tasks.importing.rows import TEXT_FIELDS, Rows, read_rows
from tasks.importing.spreadsheets import read_table
from tasks.models import Task

MAX_TASKS = 10_000

# After a code fence and comments, if any: JSON, or the start of a YAML document, list or mapping.
_NOT_A_TABLE = re.compile(
    r"""(?:\s*+(?:#|```)[^\n]*+)*+\s*+(?:[\[{%]|---|-\s|["']?\w++["']? *+:\s++[-\[#&])"""
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def import_tasks(
    actor: Actor, raw: bytes, *, project_id: str | None = None, encoding: str | None = None
) -> list[Task]:
    """`project_id` is for the rows that name none.

    Raises `InvalidInputError` for a file that cannot be read, else `InvalidRowsError`.
    """
    require(actor, "tasks.add_task")
    rows = _read_file(raw, encoding)
    if not rows:
        raise InvalidInputError("the file has no tasks in it")
    check_count(len(rows), MAX_TASKS, "", "tasks")
    return create_tasks(actor, *read_rows(rows, project_id))


def _read_file(raw: bytes, encoding: str | None) -> Rows:
    limits = settings.GATELINE_LIMITS
    if len(raw) > limits.max_document_bytes:
        size = describe_size(limits.max_document_bytes)
        raise InvalidInputError(f"the file is over the limit of {size}")
    if raw.startswith(_WORKBOOKS):
        raise InvalidInputError("this is a workbook or an archive; save the sheet as CSV")
    text = decode_text(raw, encoding)
    if text.strip() and not _NOT_A_TABLE.match(text):
        return read_table(text)
    text_fields = {*TEXT_FIELDS, *(f"tasks.{name}" for name in TEXT_FIELDS)}
    data = read_data(raw, limits=limits, encoding=encoding, text_fields=text_fields)
    if isinstance(data, dict) and [key.strip().lower() for key in data] == ["tasks"]:
        (data,) = data.values()
    if not isinstance(data, list):
        raise InvalidInputError("expected a list of tasks, alone or under the one key 'tasks'")
    return dict(enumerate(data, 1))
