import math
import re
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError

from tasks.repositories import RepositoryError, check_branch_name


def validate_branch(name: str) -> None:
    try:
        check_branch_name(name)
    except RepositoryError as error:
        raise ValidationError(str(error)) from None


def validate_web_address(url: str) -> None:
    """Unlike Django's validator, this takes an intranet host with no dot in its name."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname)
    except ValueError:
        valid = False
    if not valid or re.search(r"[\s\x00-\x1f]", url):
        raise ValidationError("Enter an address that begins with http:// or https://.")


def validate_weight(weight: float) -> None:
    if not (math.isfinite(weight) and weight > 0):
        raise ValidationError("Must be a number above zero.")


def validate_list(value: Any) -> None:
    if not isinstance(value, list):
        raise ValidationError("Must be a list.")


def validate_texts(value: Any) -> None:
    if not (isinstance(value, list) and all(isinstance(item, str) for item in value)):
        raise ValidationError("Must be a list of texts.")


def validate_servers(value: Any) -> None:
    validate_list(value)
    for number, server in enumerate(value, 1):
        name = server.get("name") if isinstance(server, dict) else server
        if not (isinstance(name, str) and name):
            raise ValidationError(f'Server {number} needs a "name".')
        has_settings = isinstance(server, dict) and len(server) > 1
        if has_settings and not (server.get("command") or server.get("url")):
            raise ValidationError(f'Server {number} needs a "command" or a "url".')
