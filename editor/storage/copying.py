"""Copying every row from one database to another with the same schema, of either kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import DatabaseError, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model

ROWS_AT_ONCE = 100  # few, since one can hold a whole pipeline
_FILE_ALIAS = "file"


class UnreadableDataError(CommandError):
    """The fault is in the database that is copied from."""


@contextmanager
def sqlite_file(path: Path) -> Iterator[str]:
    """Gives a database alias for the file."""
    database = {"ENGINE": "django.db.backends.sqlite3", "NAME": path}
    connections.settings[_FILE_ALIAS] = connections.configure_settings({"default": database})[
        "default"
    ]
    try:
        yield _FILE_ALIAS
    finally:
        connections[_FILE_ALIAS].close()
        del connections[_FILE_ALIAS], connections.settings[_FILE_ALIAS]


def replace_rows(source: str, target: str) -> None:
    """All or nothing. Foreign keys are checked at the commit, so order does not matter."""
    models = [
        model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
    ]
    database = connections[target]
    tables = [model._meta.db_table for model in models]
    with transaction.atomic(target), database.cursor() as cursor:
        for statement in database.ops.sql_flush(no_style(), tables):
            cursor.execute(statement)
        for model in models:
            _copy_table(model, source, database)
        for statement in database.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _copy_table(model: type[Model], source: str, database: BaseDatabaseWrapper) -> None:
    # Not bulk_create, which would stamp `auto_now` fields with the time of the copy.
    fields = model._meta.concrete_fields
    quote = database.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    slots = ", ".join(["%s"] * len(fields))
    insert = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({slots})"
    with database.cursor() as cursor:
        for batch in _read_batches(model, source, database):
            cursor.executemany(insert, batch)


def _read_batches(
    model: type[Model], source: str, database: BaseDatabaseWrapper
) -> Iterator[list[list[Any]]]:
    # Not `iterator()`, whose cursor would outlive the source's connection if the copy failed.
    fields = model._meta.concrete_fields
    rest = table = model._base_manager.using(source).order_by("pk").values()
    key = model._meta.pk.attname
    try:
        while rows := list(rest[:ROWS_AT_ONCE]):
            yield [[_prepare(each, row[each.attname], database) for each in fields] for row in rows]
            rest = table.filter(pk__gt=rows[-1][key])
    except (DatabaseError, TypeError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        problem = f"The table {model._meta.db_table} cannot be read: {cause}"
        raise UnreadableDataError(problem) from error


def _prepare(field: "Field[Any, Any]", value: Any, database: BaseDatabaseWrapper) -> Any:
    return None if value is None and field.null else field.get_db_prep_value(value, database)
