"""The `gateline` command: Django's management commands, with Gateline's own listed first."""

import os
import sys
from importlib.metadata import PackageNotFoundError, version
from io import TextIOWrapper

from django.core.exceptions import ImproperlyConfigured
from django.core.management import (
    execute_from_command_line,
    find_commands,
    load_command_class,
)
from django.db import OperationalError

import editor.management
from editor.management.base import describe_database_error


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "editor.settings"
    if isinstance(sys.stdout, TextIOWrapper):
        # Whatever the locale: names may be in any script, and an export must open anywhere.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    argv = ["gateline", *sys.argv[1:]]
    try:
        match argv[1:]:
            case [] | ["-h" | "--help" | "help"]:
                print(overview())
            case ["--version"]:
                print(installed_version())
            case ["validate", *_]:
                # Loading the settings would create the data folder, which this has no use for.
                del os.environ["DJANGO_SETTINGS_MODULE"]
                load_command_class("editor", "validate").run_from_argv(argv)
            case _:
                import_settings()
                execute_from_command_line(argv)
    except ImproperlyConfigured as error:
        sys.exit(f"gateline: {error}")
    except OperationalError as error:  # from one of Django's own commands
        sys.exit(f"gateline: {describe_database_error(error)}")


def import_settings() -> None:
    """Django would answer a bad setting with "Unknown command"; this lets the cause through."""
    import editor.settings  # noqa: F401


def overview() -> str:
    import django

    django.setup()
    lines = ["usage: gateline COMMAND [options]", ""]
    for name in sorted(find_commands(editor.management.__path__[0])):
        lines.append(f"  {name:<10} {load_command_class('editor', name).help}")
    lines += [
        "",
        "`gateline COMMAND --help` lists a command's options.",
        "Django's own commands work too, such as `gateline changepassword admin`.",
    ]
    return "\n".join(lines)


def installed_version() -> str:
    try:
        return version("gateline")
    except PackageNotFoundError:
        return "not installed"
