"""Checking and deriving everything that reaches git's command line or the file system."""

import hashlib
import re
from pathlib import Path
from urllib.parse import urlsplit

from .errors import RepositoryError

PROTOCOLS = ("https", "http", "ssh", "git", "file")

# The rules of git-check-ref-format, and a leading "-" or "+", which git reads as a switch.
_BAD_IN_BRANCH = re.compile(
    r"[\s~^:?*\[\\]|\.\.|@\{|//|^[-+/]|[/.]$|(^|/)\.|\.lock(/|$)|^(@|HEAD)$|^refs/"
)
_LONGEST_BRANCH_BYTES = 200
_SCP_STYLE = re.compile(r"(\w[\w.-]*@)?\w[\w.-]*:(?![-:]|//)\S+")


def folder_name(record_id: str) -> str:
    """A plain id stays as it is. Any other gets a digest, so that no two share a folder."""
    slug = "-".join(re.findall(r"[a-z0-9]+", record_id.lower()))[:64].rstrip("-")
    if slug and slug == record_id:
        return slug
    return f"{slug}_{hashlib.sha256(record_id.encode(errors='replace')).hexdigest()[:10]}"


def branch_for(task_id: str) -> str:
    return f"gateline/{folder_name(task_id)}"


def check_branch_name(name: str) -> None:
    if not name or not name.isprintable() or _BAD_IN_BRANCH.search(name):
        raise RepositoryError(f"{name!r} cannot be the name of a git branch.")
    if len(name.encode()) > _LONGEST_BRANCH_BYTES:
        raise RepositoryError(f"A branch name can have at most {_LONGEST_BRANCH_BYTES} bytes.")


def check_path(name: str, path: str) -> None:
    if not path.isprintable() or not Path(path).is_absolute():
        raise RepositoryError(f"A repository's {name} must be an absolute path, not {path!r}.")


def check_remote_url(url: str) -> None:
    """The messages never repeat the URL, which may hold a password."""
    unusable = RepositoryError(
        "A repository's URL must look like https://host/path, ssh://host/path, user@host:path "
        "or an absolute path."
    )
    if not url.isprintable():
        raise unusable
    if url.startswith(("/", "file:///")) or _SCP_STYLE.fullmatch(url):
        return
    try:
        parts = urlsplit(url)
    except ValueError:
        raise unusable from None
    if parts.password is not None or (parts.username and parts.scheme != "ssh"):
        raise RepositoryError(
            "A repository's URL cannot hold a password or token. "
            "Set GATELINE_GITHUB_TOKEN, or use SSH or a git credential helper."
        )
    starts_well = url.startswith(tuple(f"{protocol}://" for protocol in PROTOCOLS))
    if not starts_well or not re.match(r"[\w\[]", parts.netloc) or "@-" in parts.netloc:
        raise unusable
