"""The formats of a document. New meaning gets a new format, so that an old one never changes."""

from typing import Any

from .errors import InvalidInputError

#: What a document is in if it does not say.
FORMAT = 1
LATEST_FORMAT = 2
FORMATS = (FORMAT, LATEST_FORMAT)


def check_format(value: Any, field: str = "format") -> int:
    if value is None:
        return FORMAT
    if isinstance(value, bool) or value not in FORMATS:
        raise InvalidInputError("this version of Gateline reads formats 1 and 2 only", field)
    return int(value)


def require_format(needed: int, actual: int, what: str, field: str) -> None:
    if actual < needed:
        problem = (
            f"{what} needs format {needed}, and this pipeline is in format {actual}; "
            f"upgrade it on the canvas, or put 'format: {needed}' in its file"
        )
        raise InvalidInputError(problem, field)
