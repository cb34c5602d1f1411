"""Bringing a database up to date."""

import hashlib

from django.apps import apps
from django.core import management
from django.core.management import CommandError
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.migrations.loader import MigrationLoader


def migrate_if_needed(alias: str = DEFAULT_DB_ALIAS) -> None:
    loader = read_migrations(alias)
    # Groups and permissions are made after the last migration, so a process that is killed in
    # between leaves work undone that no migration shows.
    latest = hashlib.sha256(repr(loader.graph.leaf_nodes()).encode()).hexdigest()[:16]
    # Looked up late, since `gateline validate` imports this module with no Django set up.
    steps = apps.get_model("editor", "SetupStep").objects.using(alias)
    finished = f"migrate {latest}"
    if is_behind(loader) or not steps.filter(name=finished).exists():
        management.call_command(
            "migrate", database=alias, interactive=False, verbosity=0, skip_checks=True
        )
        steps.get_or_create(name=finished)


def read_migrations(alias: str = DEFAULT_DB_ALIAS) -> MigrationLoader:
    loader = MigrationLoader(connections[alias])
    known = {*loader.disk_migrations}
    known.update(key for squashed in loader.replacements.values() for key in squashed.replaces)
    if unknown := sorted(set(loader.applied_migrations) - known):
        raise CommandError(
            "This data was written by a newer Gateline or by another program: "
            f"it has the migration {'.'.join(unknown[0])}."
        )
    return loader


def is_behind(loader: MigrationLoader) -> bool:
    return any(key not in loader.applied_migrations for key in loader.graph.nodes)
