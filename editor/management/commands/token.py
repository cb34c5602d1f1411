from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError

from editor.access.tokens import create_token
from editor.management.base import DatabaseCommand


class Command(DatabaseCommand):
    help = "Print a new API token for a user."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username, is_active=True).first()
        if user is None:
            advice = "" if User.objects.exists() else " `gateline serve` makes the first one."
            raise CommandError(f"There is no active user '{username}'.{advice}")
        self.stdout.write(create_token(user))
