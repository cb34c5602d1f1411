"""A backup's checksum, kept as SQLite's `user_version` so that it stays one ordinary file."""

import os
import zlib
from pathlib import Path
from typing import BinaryIO

_SQLITE = b"SQLite format 3\0"
_START, _END = 60, 64  # of `user_version` in the file's header
_UNSEALED = bytes(4)
_CHUNK_BYTES = 1024 * 1024


def seal(path: Path) -> None:
    """The last write to a backup, which also brings all of it to the disk."""
    with path.open("r+b") as file:
        checksum = _checksum(file)
        file.seek(_START)
        file.write(checksum)
        file.flush()
        os.fsync(file.fileno())


def has_changed_since_sealed(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(_END)
        is_sealed = header.startswith(_SQLITE) and header[_START:] != _UNSEALED
        return is_sealed and header[_START:] != _checksum(file)


def _checksum(file: BinaryIO) -> bytes:
    file.seek(0)
    crc = zlib.crc32(file.read(_END)[:_START])
    while chunk := file.read(_CHUNK_BYTES):
        crc = zlib.crc32(chunk, crc)
    return (crc or 1).to_bytes(4, "big")
