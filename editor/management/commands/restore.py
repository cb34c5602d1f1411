from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.db import DataError, IntegrityError

from editor.management.base import DatabaseCommand, describe_database, one_line
from editor.storage.backups import describe_unreadable_secrets, restore_backup
from editor.storage.copying import UnreadableDataError
from tasks.orchestrator.archive import restore_plans


class Command(DatabaseCommand):
    help = "Load a backup, into SQLite or PostgreSQL. Stop Gateline first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a file from `gateline backup`")
        parser.add_argument("--replace", action="store_true", help="overwrite the present data")

    def prepare(self) -> None:
        """The database is left alone until the backup has proved readable."""

    def handle(self, *args: Any, path: Path, replace: bool, **options: Any) -> None:
        try:
            restore_backup(path, replace=replace)
        except UnreadableDataError as error:
            raise CommandError(f"Nothing was restored: {path} is damaged. {error}") from error
        except (DataError, IntegrityError) as error:
            raise CommandError(f"Nothing was restored: {one_line(error)}") from error
        self.stdout.write(f"Restored {path} into {describe_database()}.")
        if notice := describe_unreadable_secrets():
            self.stdout.write(notice)
        try:
            restore_plans()
        except OSError as error:
            raise CommandError(
                f"The archived plans cannot be written to {error.filename}: {error.strerror}. "
                "Mend that, and restore again with --replace."
            ) from error
