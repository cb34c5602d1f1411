"""What Gateline's commands share."""

from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import MultipleObjectsReturned, ObjectDoesNotExist
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connection

from editor.storage.locks import schema_lock, use_lock
from editor.storage.schema import migrate_if_needed
from pipelines.errors import ConflictError
from pipelines.graph import Graph, GraphError, InvalidInputError, Limits
from pipelines.graph.files import PipelineFile, read_file


class DatabaseCommand(BaseCommand):
    """Brings the database up to date first, and turns refusals into one-line errors."""

    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with ExitStack() as self.until_exit:
                self.prepare()
                return super().execute(*args, **options)
        except (GraphError, ConflictError, ObjectDoesNotExist, MultipleObjectsReturned) as error:
            raise CommandError(error) from error
        except DatabaseError as error:
            raise CommandError(describe_database_error(error)) from error
        except OSError as error:
            if error.filename is None:
                raise
            raise CommandError(f"Cannot use {error.filename}: {error.strerror}.") from error

    def prepare(self) -> None:
        with schema_lock():
            migrate_if_needed()


class ServiceCommand(DatabaseCommand):
    """One that keeps running. Only with Redis can several of them hear each other."""

    def prepare(self) -> None:
        check_redis()
        if not self.until_exit.enter_context(use_lock(shared=bool(settings.GATELINE_REDIS_URL))):
            raise CommandError(
                f"Another Gateline process is using {describe_database()}. Stop it first, or "
                "give each of them the same REDIS_URL so that they can work together."
            )
        super().prepare()


def check_redis() -> None:
    if not settings.GATELINE_REDIS_URL:
        return
    from redis import RedisError  # late, as it comes with an extra

    from pipelines.background.cluster import Broker

    try:
        Broker().ping()
    except (RedisError, TypeError, ValueError) as error:  # the last two for an option in the URL
        raise CommandError(f"Cannot use the Redis at REDIS_URL: {error}") from error


def describe_database() -> str:
    name = connection.settings_dict["NAME"]
    return str(name) if connection.vendor == "sqlite" else f"the PostgreSQL database '{name}'"


def describe_database_error(error: DatabaseError) -> str:
    return f"The database is not usable: {one_line(error)}"


def one_line(error: Exception) -> str:
    """PostgreSQL's driver goes on to give hints, and a line for each address that it tried."""
    return " ".join(str(error).partition("\n")[0].split())


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, help="a pipeline or bundle in JSON or YAML, or a Mermaid flowchart"
    )
    parser.add_argument("--encoding", help="the file's code page, such as cp1252")


def read_pipeline_file(path: Path, encoding: str | None, limits: Limits) -> PipelineFile:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.max_document_bytes + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {path}: {error.strerror}.") from error
    return read_file(raw, limits=limits, encoding=encoding, default_name=path.stem)


def read_graph_file(path: Path, encoding: str | None, limits: Limits) -> Graph:
    """The pipeline alone, without what a bundle brings."""
    return read_pipeline_file(path, encoding, limits).graph
