"""Tasks from a file or a tracker's export: all of them, or none and the errors by row.

`files` picks a reader, which makes a `Sheet`. `headings` says which field each column is, `rows`
reads the values, `ids` and `links` tie the rows together, and a `Preview` holds the result.
"""

from typing import Any

from pipelines.actors import Actor, require
from tasks.importing.files import read_file
from tasks.importing.previews import Options, Preview
from tasks.models import Task

__all__ = ["Options", "Preview", "import_tasks", "preview_import"]


def preview_import(actor: Actor, raw: bytes, options: Options) -> Preview:
    """Stores nothing. Raises `InvalidInputError` for a file that cannot be read."""
    require(actor, "tasks.add_task")
    return Preview(actor, read_file(raw, options.encoding, options.sheet), options)


def import_tasks(actor: Actor, raw: bytes, **options: Any) -> list[Task]:
    """Takes the fields of `Options`, such as `project_id` for the rows that name none.

    Raises `InvalidInputError` for a file that cannot be read, else `InvalidRowsError`.
    """
    return preview_import(actor, raw, Options(**options)).store()
