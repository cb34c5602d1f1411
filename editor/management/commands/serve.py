from argparse import ArgumentParser
from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.core import checks
from django.db import connection

from editor import first_start
from editor.address import remember_address
from editor.management.background import background_work
from editor.management.base import ServiceCommand, describe_database

EVERY_ADDRESS = ("0.0.0.0", "::")
NOBODY_WORKS = "Runs, tasks and hooks will wait: without REDIS_URL, no worker can join this server."


class Command(ServiceCommand):
    help = "Migrate, then serve the site and run background work."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000, help="0 picks a free one")
        parser.add_argument("--no-worker", action="store_true", help="run no background work")

    def handle(self, *args: Any, host: str, port: int, no_worker: bool, **options: Any) -> None:
        # Importing Daphne installs Twisted's reactor, which no other command should pay for.
        from editor.server.serving import serve

        self.check(tags=[checks.Tags.staticfiles])
        shown_host = "localhost" if host in EVERY_ADDRESS else f"[{host}]" if ":" in host else host
        settings.ALLOWED_HOSTS.append(shown_host)
        first_start.install_examples()
        if no_worker and not settings.GATELINE_REDIS_URL:
            self.stderr.write(NOBODY_WORKS, style_func=str)
        with ExitStack() as background:

            def on_listening(port: int) -> None:
                # Only now: a start that cannot listen must not take up work and then drop it.
                background.enter_context(background_work(here=not no_worker))
                self.welcome(f"http://{shown_host}:{port}/")

            serve(host, port, on_listening)

    def welcome(self, url: str) -> None:
        remember_address(settings.GATELINE_PUBLIC_URL or url)
        # Only now: a password made by a start that could not listen would scroll away unread.
        password = first_start.create_admin()
        lines = [f"Gateline is running at {url}", ""]
        if password:
            lines += [
                "Sign in with these. The password is shown only this once.",
                f"  username: {first_start.ADMIN_USERNAME}",
                f"  password: {password}",
            ]
        else:
            lines += ["Sign in as before. Lost the password? Run `gateline changepassword admin`."]
        place = settings.GATELINE_HOME if connection.vendor == "sqlite" else describe_database()
        lines += ["", f"Data is kept in {place}. Stop with Ctrl+C."]
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
