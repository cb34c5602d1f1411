"""The refusals that JSON and YAML share."""

from ..checks import quote
from ..errors import InvalidInputError
from ..limits import MAX_VALUES


def at_line(line: int, problem: str) -> InvalidInputError:
    return InvalidInputError(f"line {line}: {problem}")


def too_deep(line: int, max_nesting: int) -> InvalidInputError:
    return at_line(line, f"nesting is over the limit of {max_nesting} levels")


def too_many_values(line: int) -> InvalidInputError:
    return at_line(line, f"the document is over the limit of {MAX_VALUES:,} keys and values")


def duplicate_key(line: int, key: str) -> InvalidInputError:
    return at_line(line, f"duplicate key {quote(key)}; the second would replace the first")
