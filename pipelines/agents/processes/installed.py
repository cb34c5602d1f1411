"""Which programs run scripts on this host."""

import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from pathlib import Path

from .errors import CannotRunError
from .interpreters import INTERPRETERS
from .runner import run_process
from .supervision import Supervision

_VERSION = re.compile(r"\d+(\.\d+)+")


@dataclass(frozen=True)
class Interpreter:
    name: str
    #: None if it is not on the server's PATH.
    path: str | None = None
    #: None too if it does not say, as dash does not.
    version: str | None = None


def installed_interpreters() -> list[Interpreter]:
    return [_find(name) for name in INTERPRETERS if name != "auto"]


def _find(name: str) -> Interpreter:
    if path := shutil.which(name):
        return Interpreter(name, path, _version_of(path, Path(path).stat().st_mtime))
    return Interpreter(name)


@lru_cache(maxsize=16)
def _version_of(path: str, modified_at: float) -> str | None:
    """Asked again only after an upgrade, which changes `modified_at`."""
    with suppress(CannotRunError):
        supervision = Supervision(timeout=timedelta(seconds=10))
        result = run_process([path, "--version"], cwd=Path("/"), supervision=supervision)
        if result.ok and (found := _VERSION.search(result.stdout)):
            return found[0]
    return None
