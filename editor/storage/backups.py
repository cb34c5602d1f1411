"""A backup is one SQLite file, whichever database it came from and whichever it goes into."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, transaction
from django.db.models.functions import Now

from editor.storage.checksums import has_changed_since_sealed, seal
from editor.storage.copying import UnreadableDataError, replace_rows, sqlite_file
from editor.storage.locks import schema_lock, use_lock
from editor.storage.schema import is_behind, migrate_if_needed, read_migrations
from pipelines.agents.encryption import key_file
from pipelines.agents.secrets import unreadable_secret_ids
from pipelines.background.holders import Holder
from pipelines.background.models import LeaseRecord
from pipelines.models import Pipeline
from tasks.models import Project

_STOP_FIRST = "Stop every server and worker first."


def write_backup(path: Path) -> None:
    """The data as it was at one moment. `path` appears whole or not at all."""
    if os.path.lexists(path):
        raise CommandError(f"{path} already exists. Name a new file, or a folder.")
    if not _has_schema():
        raise CommandError("There is no data to back up. Check GATELINE_HOME and DATABASE_URL.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".gateline-backup-") as folder:
        copy = Path(folder, "copy")
        copy.touch(mode=0o600)
        if connection.vendor == "sqlite":
            _copy_sqlite(Path(connection.settings_dict["NAME"]), copy)
        else:
            _copy_postgresql(copy)
        if damage := _find_damage(copy):
            raise CommandError(f"The database is damaged, so no backup was made. {damage}")
        _drop_leases(copy)
        seal(copy)
        copy.rename(path)


def restore_backup(path: Path, *, replace: bool) -> None:
    """Changes nothing unless all of it goes in. The backup itself is only read."""
    with tempfile.TemporaryDirectory(dir=settings.GATELINE_HOME, prefix="restore-") as folder:
        copy = Path(folder, "copy")
        _read_backup(path, copy)
        with sqlite_file(copy) as backup:
            _bring_up_to_date(backup)
            with use_lock() as is_alone, schema_lock():
                if not is_alone:
                    raise CommandError(f"Gateline is running on this data. {_STOP_FIRST}")
                migrate_if_needed()
                _refuse_if_in_use(replace=replace)
                replace_rows(backup, DEFAULT_DB_ALIAS)


def describe_unreadable_secrets() -> str:
    """A backup has secrets only as ciphertext, and never their key."""
    if not (ids := unreadable_secret_ids()):
        return ""
    return (
        f"These secrets cannot be read without the key that they were stored under: "
        f"{', '.join(ids)}.\nEnter their values again under Operations > Secrets, or add that "
        f"key to {key_file()}."
    )


def _has_schema() -> bool:
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        return False
    return Pipeline._meta.db_table in connection.introspection.table_names()


def _copy_sqlite(source: Path, copy: Path) -> None:
    with (
        closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as original,
        closing(sqlite3.connect(copy)) as duplicate,
    ):
        original.backup(duplicate)  # in one step, so under one read lock that stops no writer
        duplicate.execute("PRAGMA journal_mode=DELETE")  # one file, with no -wal beside it


def _copy_postgresql(copy: Path) -> None:
    if is_behind(read_migrations()):
        raise CommandError(
            "This data is from an older Gateline. Back it up with that version, or with pg_dump."
        )
    with sqlite_file(copy) as backup:
        migrate_if_needed(backup)
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            replace_rows(DEFAULT_DB_ALIAS, backup)


def _drop_leases(copy: Path) -> None:
    """Left in, they would have a restored copy end the programs of the original as orphans."""
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute(f"DELETE FROM {LeaseRecord._meta.db_table}")


def _find_damage(copy: Path) -> str | None:
    """SQLite copies pages without looking into them."""
    with closing(sqlite3.connect(copy)) as database:
        try:
            (finding,) = database.execute("PRAGMA quick_check(1)").fetchone()
        except sqlite3.OperationalError:  # such as a full disk, which is no damage
            raise
        except sqlite3.DatabaseError as error:
            return str(error)
    return None if finding == "ok" else " ".join(finding.split())


def _read_backup(path: Path, copy: Path) -> None:
    unreadable = f"{path} cannot be read as a Gateline backup"
    if has_changed_since_sealed(path):
        raise CommandError(f"{unreadable}: its checksum shows that it was changed or cut short.")
    try:
        _copy_sqlite(path, copy)
        _drop_leases(copy)
        if damage := _find_damage(copy):
            raise UnreadableDataError(damage)
    except sqlite3.DatabaseError as error:
        raise CommandError(f"{unreadable}: {error}.") from error


def _bring_up_to_date(backup: str) -> None:
    try:
        migrate_if_needed(backup)
    except DatabaseError as error:
        raise UnreadableDataError(f"It cannot be migrated: {error}") from error


def _refuse_if_in_use(*, replace: bool) -> None:
    # `gateline run` takes no lock, and a restart of PostgreSQL frees those of the others.
    for lease in LeaseRecord.objects.filter(expires_at__gt=Now()):
        if not Holder(lease.host, lease.pid, lease.started_at).is_known_dead():
            raise CommandError(
                f"Gateline is running on this data, as process {lease.pid} on "
                f"{lease.host.split()[0]}. {_STOP_FIRST}"
            )
    if not replace and any(model._base_manager.exists() for model in (User, Pipeline, Project)):
        raise CommandError("This installation already has data. Add --replace to overwrite it.")
