"""How large a pipeline may be."""

from dataclasses import dataclass

MAX_ID_LENGTH = 64
MAX_NAME_LENGTH = 200
MAX_STEP_TYPE_LENGTH = 16  # the width of the columns that hold one
MAX_DESCRIPTION_LENGTH = 10_000
MAX_NOTES = MAX_GROUPS = 2_000
MAX_NOTE_LENGTH = 10_000
MIN_NOTE_SIDE, MAX_NOTE_SIDE = 48, 4_000
MAX_COORDINATE = 1_000_000_000
# The largest pipeline has about 700,000. Bytes alone would let in eight million.
MAX_VALUES = 1_000_000


@dataclass(frozen=True, slots=True)
class Limits:
    """The limits that an installation can change."""

    max_steps: int = 10_000
    max_edges: int = 50_000
    max_document_bytes: int = 16 * 1024 * 1024
    max_config_bytes: int = 64 * 1024
    max_nesting: int = 32


DEFAULT_LIMITS = Limits()


def describe_size(size: int) -> str:
    for unit, unit_size in (("MiB", 1024 * 1024), ("KiB", 1024)):
        if size % unit_size == 0:
            return f"{size // unit_size} {unit}"
    return f"{size:,} bytes"
