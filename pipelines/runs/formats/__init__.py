"""What differs between the formats at run time. The executor is the same for both."""

from pipelines.runs.formats.current import Format
from pipelines.runs.formats.format1 import Format1

__all__ = ["FORMATS", "Format"]

FORMATS = {1: Format1(), 2: Format()}
