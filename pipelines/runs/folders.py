"""The folder that a run's programs share, in its calls too, and the files that they leave."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse

from pipelines.agents.processes import CannotRunError
from pipelines.runs.models import Run
from pipelines.text import storable_text

MAX_DEPTH = 64


class File(NamedTuple):
    path: str
    size: int
    modified_at: datetime
    run_id: UUID

    @property
    def url(self) -> str:
        return reverse("run-file", kwargs={"id": self.run_id, "path": self.path})


def folder_of(run_id: UUID) -> Path:
    """It exists only once a program has needed it."""
    return Path(settings.GATELINE_HOME, "runs", str(run_id))


def make_folder(run_id: UUID) -> Path:
    folder = folder_of(run_id)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise CannotRunError(f"The run's folder could not be made: {error.strerror}.") from error
    return folder


def inherit_folder(run: Run) -> None:
    """Copies that of the run which this one repeats, unless that has been done."""
    if run.rerun_of is None:
        return
    source, folder = folder_of(run.rerun_of.root_id), folder_of(run.pk)
    if folder.exists() or not source.is_dir():
        return
    partial = _partial(folder)
    try:
        _remove(partial)  # a crash may have left it
        shutil.copytree(source, partial, symlinks=True, copy_function=_copy_if_regular)
        partial.rename(folder)
    except OSError as error:
        _remove(partial)
        cause = error.strerror or error.args[0][0][-1]  # copytree gathers its errors in a list
        raise CannotRunError(f"The earlier run's files could not be copied: {cause}.") from error


def list_files(run_id: UUID) -> Iterator[File]:
    """Regular files, in order of their paths. No link is listed or followed."""
    folder = folder_of(run_id)
    return iter(()) if folder.is_symlink() else _files_under(run_id, folder, ())


def open_file(run_id: UUID, path: str) -> BinaryIO:
    """Raises FileNotFoundError for anything but a regular file inside the run's folder."""
    parts = path.split("/")
    # Each part is opened within the last, so a program cannot swap in a link meanwhile.
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    with suppress(OSError, ValueError), ExitStack() as stack:
        if {"", ".", ".."}.isdisjoint(parts):
            opened = None
            for part in (str(folder_of(run_id)), *parts):
                opened = os.open(part, flags, dir_fd=opened)
                stack.callback(os.close, opened)
            if opened is not None and stat.S_ISREG(os.fstat(opened).st_mode):
                return os.fdopen(os.dup(opened), "rb")
    raise FileNotFoundError(path)


@receiver(post_delete, sender=Run)
def remove_folder(instance: Run, **kwargs: Any) -> None:
    folder = folder_of(instance.pk)
    transaction.on_commit(lambda: _remove(folder, _partial(folder)))


def _files_under(run_id: UUID, folder: Path | str, parents: tuple[str, ...]) -> Iterator[File]:
    # A running program may remove anything at any moment.
    with suppress(OSError):
        for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
            if storable_text(entry.name) != entry.name:  # not UTF-8, so it has no address
                continue
            parts = (*parents, entry.name)
            if entry.is_dir(follow_symlinks=False) and len(parts) < MAX_DEPTH:
                yield from _files_under(run_id, entry.path, parts)
            elif entry.is_file(follow_symlinks=False):
                with suppress(OSError):
                    facts = entry.stat(follow_symlinks=False)
                    modified_at = datetime.fromtimestamp(facts.st_mtime, UTC)
                    yield File("/".join(parts), facts.st_size, modified_at, run_id)


def _partial(folder: Path) -> Path:
    return folder.with_suffix(".partial")


def _copy_if_regular(source: str, target: str) -> None:
    """A pipe or a socket means nothing without the program that made it."""
    if Path(source).is_file():
        shutil.copy2(source, target)


def _remove(*folders: Path) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
        if folder.is_dir() and not folder.is_symlink():  # Go, for one, leaves read-only folders
            _unlock(folder)
            for parent, names, _ in os.walk(folder):
                for name in names:
                    _unlock(Path(parent, name))
            shutil.rmtree(folder, ignore_errors=True)


def _unlock(folder: Path) -> None:
    with suppress(OSError):
        if not folder.is_symlink():
            folder.chmod(0o700)
