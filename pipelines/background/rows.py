"""A conditional update for paths that run once a step.

Building and compiling a queryset costs several times what the database then does with it.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model


def update_row(model: type[Model], where: Mapping[str, Any], **changes: Any) -> bool:
    """`bool(model.objects.filter(**where).update(**changes))`, for plain fields and values."""
    connection = connections[DEFAULT_DB_ALIAS]
    quote = connection.ops.quote_name
    fields = _fields_of(model)
    assignments = [f"{quote(fields[name].column)} = %s" for name in changes]
    conditions = [
        f"{quote(fields[name].column)} {'IS NULL' if value is None else '= %s'}"
        for name, value in where.items()
    ]
    values = [*changes.items(), *(pair for pair in where.items() if pair[1] is not None)]
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {quote(model._meta.db_table)} SET {', '.join(assignments)}"
            f" WHERE {' AND '.join(conditions)}",
            [fields[name].get_db_prep_save(value, connection) for name, value in values],
        )
        return bool(cursor.rowcount)


@cache
def _fields_of(model: type[Model]) -> dict[str, Any]:
    return {field.name: field for field in model._meta.concrete_fields}
