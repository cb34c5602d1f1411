"""Writing a file of keys so that it appears whole, and only its owner can read it."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def create_key_file(path: Path, text: str) -> None:
    """Of two processes that do this together, one link wins and both read its key."""
    with _written_beside(path, text) as temporary, suppress(FileExistsError):
        os.link(temporary, path)


def replace_key_file(path: Path, text: str) -> None:
    with _written_beside(path, text) as temporary:
        temporary.replace(path)


@contextmanager
def _written_beside(path: Path, text: str) -> Iterator[Path]:
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
    # Or a power cut could lose the key and keep what was encrypted with it.
    folder = os.open(path.parent, os.O_RDONLY)
    with suppress(OSError):  # not every file system syncs folders
        os.fsync(folder)
    os.close(folder)
