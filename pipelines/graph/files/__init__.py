"""Pipelines as files: read as people save them, and written to be kept in version control."""

from .decoding import decode_text
from .reading import PipelineFile, read_data, read_file, read_graph
from .schema import json_schema
from .writing import FORMATS, write_graph

__all__ = [
    "FORMATS",
    "PipelineFile",
    "decode_text",
    "json_schema",
    "read_data",
    "read_file",
    "read_graph",
    "write_graph",
]
