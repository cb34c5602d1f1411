"""Simple statements for the paths that run once an edit or once a step.

Building and compiling a queryset costs several times what the database then does with it. These
take plain fields and values, and send no signals.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model

Row = TypeVar("Row", bound=Model)

MOST_PARAMETERS = 999  # of a statement, in older SQLite


def select_row(model: type[Row], where: Mapping[str, Any], *, lock: bool = False) -> Row | None:
    """The one row of `model.objects.filter(**where)`.

    `lock` is `select_for_update(no_key=True)`, which lets others commit rows that refer to it.
    """
    conditions, values = _conditions(model, where)
    columns = ", ".join(_column(model, name) for name in _fields_of(model))
    can_lock = connections[DEFAULT_DB_ALIAS].features.has_select_for_no_key_update
    locking = " FOR NO KEY UPDATE" if lock and can_lock else ""
    sql = f"SELECT {columns} FROM {_table(model)} WHERE {conditions}{locking}"
    rows = list(model._default_manager.raw(sql, values))
    return rows[0] if rows else None


def update_row(model: type[Model], where: Mapping[str, Any], **changes: Any) -> bool:
    """`bool(model.objects.filter(**where).update(**changes))`."""
    conditions, values = _conditions(model, where)
    assignments = ", ".join(f"{_column(model, name)} = %s" for name in changes)
    sql = f"UPDATE {_table(model)} SET {assignments} WHERE {conditions}"
    return bool(_execute(sql, [*_prepared(model, changes), *values]))


def insert_rows(rows: Sequence[Model], *, replacing_on: Sequence[str] = ()) -> None:
    """`bulk_create`, leaving ids unset. A row that has the same `replacing_on` is overwritten."""
    if not rows:
        return
    model = type(rows[0])
    fields = {name: field for name, field in _fields_of(model).items() if not field.primary_key}
    columns = [_column(model, name) for name in fields]
    conflict = ""
    if replacing_on:
        unique = [_column(model, name) for name in replacing_on]
        updates = [f"{column} = EXCLUDED.{column}" for column in columns if column not in unique]
        conflict = f" ON CONFLICT ({', '.join(unique)}) DO UPDATE SET {', '.join(updates)}"
    batch_size = MOST_PARAMETERS // len(fields)
    for start in range(0, len(rows), batch_size):
        batch = [
            _prepared(model, {name: getattr(row, field.attname) for name, field in fields.items()})
            for row in rows[start : start + batch_size]
        ]
        blanks = ", ".join([f"({', '.join(['%s'] * len(fields))})"] * len(batch))
        sql = f"INSERT INTO {_table(model)} ({', '.join(columns)}) VALUES {blanks}{conflict}"
        _execute(sql, [value for values in batch for value in values])


def _conditions(model: type[Model], where: Mapping[str, Any]) -> tuple[str, list[Any]]:
    conditions = " AND ".join(
        f"{_column(model, name)} {'IS NULL' if value is None else '= %s'}"
        for name, value in where.items()
    )
    given = {name: value for name, value in where.items() if value is not None}
    return conditions, _prepared(model, given)


def _prepared(model: type[Model], values: Mapping[str, Any]) -> list[Any]:
    connection, fields = connections[DEFAULT_DB_ALIAS], _fields_of(model)
    return [fields[name].get_db_prep_save(value, connection) for name, value in values.items()]


def _execute(sql: str, values: list[Any]) -> int:
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        cursor.execute(sql, values)
        return int(cursor.rowcount)


@cache
def _fields_of(model: type[Model]) -> dict[str, Any]:
    return {field.name: field for field in model._meta.concrete_fields}


@cache
def _table(model: type[Model]) -> str:
    return connections[DEFAULT_DB_ALIAS].ops.quote_name(model._meta.db_table)


@cache
def _column(model: type[Model], name: str) -> str:
    return connections[DEFAULT_DB_ALIAS].ops.quote_name(_fields_of(model)[name].column)
