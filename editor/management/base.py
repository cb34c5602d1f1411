"""What Gateline's commands share."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core import management
from django.core.exceptions import MultipleObjectsReturned, ObjectDoesNotExist
from django.core.management import BaseCommand, CommandError
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from pipelines.graph import Graph, GraphError, InvalidInputError, Limits
from pipelines.graph.files import read_graph


class DatabaseCommand(BaseCommand):
    """Brings the database up to date first, and turns refusals into one-line errors."""

    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            migrate_if_needed()
            return super().execute(*args, **options)
        except (GraphError, ObjectDoesNotExist, MultipleObjectsReturned) as error:
            raise CommandError(error) from error
        except OperationalError as error:
            raise CommandError(f"The database is not usable: {error}") from error


def migrate_if_needed() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        management.call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a pipeline in JSON or YAML")
    parser.add_argument("--encoding", help="the file's code page, such as cp1252")


def read_graph_file(path: Path, encoding: str | None, limits: Limits) -> Graph:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.max_document_bytes + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {path}: {error.strerror}.") from error
    return read_graph(raw, limits=limits, encoding=encoding, default_name=path.stem)
