"""Pipelines as pure Python: the graph, its rules, edits and analysis. No Django is needed."""

from .builder import PipelineBuilder
from .cycles import find_cycle
from .durations import parse_duration
from .edits import Change, apply_ops
from .errors import (
    CycleError,
    GraphError,
    InvalidInputError,
    InvalidPipelineError,
    Remedy,
    Violation,
    verdict_of,
)
from .feedback import feedback_after, takes_feedback
from .graph import Graph
from .kinds import Condition, ReferenceKind, StepType
from .limits import MAX_DESCRIPTION_LENGTH, MAX_ID_LENGTH, MAX_NAME_LENGTH, Limits
from .model import Edge, Position, Step
from .rules import unknown_reference, validate_pipeline_graph

__all__ = [
    "MAX_DESCRIPTION_LENGTH",
    "MAX_ID_LENGTH",
    "MAX_NAME_LENGTH",
    "Change",
    "Condition",
    "CycleError",
    "Edge",
    "Graph",
    "GraphError",
    "InvalidInputError",
    "InvalidPipelineError",
    "Limits",
    "PipelineBuilder",
    "Position",
    "ReferenceKind",
    "Remedy",
    "Step",
    "StepType",
    "Violation",
    "apply_ops",
    "feedback_after",
    "find_cycle",
    "parse_duration",
    "takes_feedback",
    "unknown_reference",
    "validate_pipeline_graph",
    "verdict_of",
]
