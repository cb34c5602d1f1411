"""What Gateline's commands share."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.exceptions import MultipleObjectsReturned, ObjectDoesNotExist
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connection

from editor.storage.schema import migrate_if_needed, schema_lock
from pipelines.graph import Graph, GraphError, InvalidInputError, Limits
from pipelines.graph.files import read_graph


class DatabaseCommand(BaseCommand):
    """Brings the database up to date first, and turns refusals into one-line errors."""

    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            self.prepare()
            return super().execute(*args, **options)
        except (GraphError, ObjectDoesNotExist, MultipleObjectsReturned) as error:
            raise CommandError(error) from error
        except DatabaseError as error:
            raise CommandError(describe_database_error(error)) from error

    def prepare(self) -> None:
        try:
            with schema_lock():
                migrate_if_needed()
        except OSError as error:
            raise CommandError(f"Cannot use {error.filename}: {error.strerror}.") from error


def describe_database() -> str:
    name = connection.settings_dict["NAME"]
    return str(name) if connection.vendor == "sqlite" else f"the PostgreSQL database '{name}'"


def describe_database_error(error: DatabaseError) -> str:
    return f"The database is not usable: {one_line(error)}"


def one_line(error: Exception) -> str:
    """PostgreSQL's driver goes on to give hints, and a line for each address that it tried."""
    return " ".join(str(error).partition("\n")[0].split())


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
