"""Mermaid flowcharts, written and read."""

from .finding import find_chart
from .reading import read_mermaid
from .writing import write_mermaid

__all__ = ["find_chart", "read_mermaid", "write_mermaid"]
