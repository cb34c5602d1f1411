from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from editor.management.base import DatabaseCommand
from editor.storage.pruning import delete_in_batches, prunable

MOST_DAYS = 36_500


class Command(DatabaseCommand):
    help = "Delete old runs, hook runs and logged edits, and expired sessions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--keep-days", type=int, required=True, metavar="DAYS")
        parser.add_argument("--dry-run", action="store_true", help="only count them")

    def handle(self, *args: Any, keep_days: int, dry_run: bool, **options: Any) -> None:
        if not 1 <= keep_days <= MOST_DAYS:
            raise CommandError(f"--keep-days must be from 1 to {MOST_DAYS:,}, not {keep_days}.")
        for name, records in prunable(timezone.now() - timedelta(days=keep_days)).items():
            if dry_run:
                self.stdout.write(f"{name}: {records.count():,} would be deleted")
            else:
                self.stdout.write(f"{name}: {delete_in_batches(records):,} deleted")
