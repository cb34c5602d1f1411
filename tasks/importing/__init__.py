"""Tasks from a file or a tracker's export: all of them, or none and the errors by row.

`files` picks a reader, which makes a `Sheet`. `headings` says which field each column is, `rows`
reads the values, `ids` and `links` tie the rows together, and a `Preview` holds the result.
"""

from typing import Any

from pipelines.actors import Actor, require
from tasks.importing.files import read_file
from tasks.importing.previews import Options, Preview
from tasks.importing.sheets import MAX_TASKS
from tasks.models import Task

__all__ = ["MAX_TASKS", "Options", "Preview", "import_tasks", "preview_import"]


def preview_import(actor: Actor, raw: bytes, options: Options) -> Preview:
    """Stores nothing. Raises `InvalidInputError` for a file that cannot be read."""
    require(actor, "tasks.add_task")
    return Preview(actor, read_file(raw, options.encoding, options.sheet), options)


def import_tasks(
    actor: Actor,
    raw: bytes,
    *,
    project_id: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> list[Task]:
    """`project_id` is for the rows that name none. The other fields of `Options` are taken too.

    Raises `InvalidInputError` for a file that cannot be read, else `InvalidRowsError`.
    """
    chosen = Options(project_id=project_id, encoding=encoding, **options)
    return preview_import(actor, raw, chosen).store()
