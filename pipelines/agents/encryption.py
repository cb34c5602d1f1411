"""The keys that secrets are stored under. They are read at each use, and never from the database.

The first key encrypts, and any of them decrypts. Those in the setting come before the file's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings

from pipelines.agents.key_files import create_key_file, replace_key_file
from pipelines.errors import ConflictError


class KeyFileError(ConflictError):
    """The file of keys cannot be read or written."""


def key_file() -> Path:
    return Path(settings.GATELINE_HOME, "encryption_keys")


def encrypt(value: str) -> str:
    """Makes the first key if there is none. Raises KeyFileError."""
    with _using_the_file():
        if not _keys():
            create_key_file(key_file(), _new_key())
        if not (keys := _keys()):
            raise KeyFileError(f"{key_file()} is empty. Put the keys back, or delete it.")
    return MultiFernet(keys).encrypt(value.encode()).decode()


def decrypt(ciphertext: str) -> str | None:
    """None if its key is not here. Raises KeyFileError."""
    with _using_the_file():
        keys = _keys()
    try:
        return MultiFernet(keys).decrypt(ciphertext.encode()).decode() if keys else None
    except InvalidToken:
        return None


def add_key_to_file() -> None:
    """The new key comes first. The old ones stay, since older backups need them."""
    with _using_the_file():
        _keys()  # a damaged file is reported, and left as it is
        replace_key_file(key_file(), _new_key() + _read_file())


def _new_key() -> str:
    return f"{Fernet.generate_key().decode()}\n"


def _keys() -> list[Fernet]:
    return [Fernet(key) for key in (*settings.GATELINE_ENCRYPTION_KEYS, *_read_file().split())]


def _read_file() -> str:
    try:
        return key_file().read_text()
    except FileNotFoundError:
        return ""


@contextmanager
def _using_the_file() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise KeyFileError(f"Cannot use {key_file()}: {error.strerror}.") from error
    except ValueError:
        raise KeyFileError(f"{key_file()} is damaged: each line must be one key.") from None
