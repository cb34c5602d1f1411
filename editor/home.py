"""The one folder that holds an installation's state."""

import os
import re
import secrets
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured

from editor.environment import list_setting, text_setting
from pipelines.agents.key_files import create_key_file


def prepare_home() -> Path:
    chosen = os.environ.get("GATELINE_HOME", "")
    # A folder's name can end in a space, and the data in one that does must not seem lost.
    if not (chosen and Path(chosen).expanduser().is_dir()):
        chosen = text_setting("GATELINE_HOME", platformdirs.user_data_dir("gateline", False))
    home = Path(chosen).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot use {home} as the data folder: {error.strerror}. "
            "Set GATELINE_HOME to a folder that you can write to."
        ) from error
    return home


def load_secret_key(home: Path) -> str:
    path = home / "secret_key"
    try:
        if not path.exists():
            create_key_file(path, secrets.token_urlsafe(64))
        key = path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot use {path}: {error.strerror}.") from error
    if not key:
        raise ImproperlyConfigured(f"{path} is empty. Delete it to get a new secret key.")
    return key


def encryption_keys_from_environment() -> list[str]:
    keys = list_setting("GATELINE_ENCRYPTION_KEYS")
    if not all(re.fullmatch(r"[A-Za-z0-9+/_-]{43}=", key) for key in keys):
        raise ImproperlyConfigured(
            "Each key in GATELINE_ENCRYPTION_KEYS must be 32 random bytes in base64. "
            "`openssl rand -base64 32` makes one."
        )
    return keys
