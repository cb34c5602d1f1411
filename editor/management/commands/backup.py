import sqlite3
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from editor.management.base import DatabaseCommand
from editor.storage.backups import write_backup


class Command(DatabaseCommand):
    help = "Write a consistent copy of the data to one file, even while Gateline runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", help="a new file, or a folder to put a dated one in")

    def prepare(self) -> None:
        """A backup made for an upgrade must not itself upgrade the data."""

    def handle(self, *args: Any, path: str, **options: Any) -> None:
        file = Path(path)
        try:
            if file.is_dir() or path.endswith("/"):
                file /= f"gateline-{timezone.now():%Y%m%dT%H%M%SZ}.sqlite3"
            write_backup(file)
        except OSError as error:
            raise CommandError(f"Cannot write {file}: {error.strerror}.") from error
        except sqlite3.Error as error:
            raise CommandError(f"Cannot copy the data to {file}: {error}.") from error
        self.stdout.write(str(file))
