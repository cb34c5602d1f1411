"""Durations as users write them: 90s, 5m, 1.5h, 2d."""

import re
from datetime import timedelta
from typing import Any

from .checks import wrong_type
from .errors import InvalidInputError

DURATION_PATTERN = re.compile(r" *([0-9]{1,12}(?:\.[0-9]{1,12})?) *([smhd]) *")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_SHORTEST = 0.001
_LONGEST_DAYS = 3650


def parse_duration(text: Any, field: str = "") -> timedelta:
    match = DURATION_PATTERN.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        raise wrong_type(text, "a duration with a unit, such as 90s, 5m, 2h or 1d", field)
    seconds = float(match[1]) * _SECONDS[match[2]]
    if not _SHORTEST <= seconds <= _LONGEST_DAYS * _SECONDS["d"]:
        raise InvalidInputError(f"must be between {_SHORTEST}s and {_LONGEST_DAYS}d", field)
    return timedelta(seconds=seconds)


def check_duration(value: Any, field: str) -> str:
    """The duration as it is stored: without spaces."""
    parse_duration(value, field)
    return str(value).replace(" ", "")
