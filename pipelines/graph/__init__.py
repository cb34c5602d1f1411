"""Pipelines as pure Python: the graph, its rules, edits and analysis. No Django is needed."""

from . import builtin_types  # noqa: F401 (registers them)
from .advice import Advice, AdviceGroup, analyse, group_advice
from .analysis import Guarantee, always_passed_before, guarantee
from .annotations import Group, Note
from .builder import PipelineBuilder
from .checks import ID_PATTERN
from .compare import diff, ops_between
from .cycles import find_cycle
from .durations import parse_duration
from .edits import Change, apply_ops
from .endings import Ending, Revise
from .errors import (
    CycleError,
    GraphError,
    InvalidInputError,
    InvalidPipelineError,
    Remedy,
    Violation,
    verdict_of,
)
from .feedback import feedback_after, feedback_after_branches, takes_feedback
from .fields import Field
from .formats import LATEST_FORMAT
from .graph import Graph
from .kinds import FORK, JOIN, Condition, ReferenceKind, StepType
from .limits import MAX_DESCRIPTION_LENGTH, MAX_ID_LENGTH, MAX_NAME_LENGTH, Limits
from .model import Edge, Position, Step
from .regions import Branch, Region, Regions, regions_of
from .routes import next_move
from .rules import unknown_reference, validate_pipeline_graph
from .simulation import Simulation, simulate
from .step_types import STEP_TYPES, Color, Shape, StepDeclaration, register_step_type

__all__ = [
    "FORK",
    "ID_PATTERN",
    "JOIN",
    "LATEST_FORMAT",
    "MAX_DESCRIPTION_LENGTH",
    "MAX_ID_LENGTH",
    "MAX_NAME_LENGTH",
    "STEP_TYPES",
    "Advice",
    "AdviceGroup",
    "Branch",
    "Change",
    "Color",
    "Condition",
    "CycleError",
    "Edge",
    "Ending",
    "Field",
    "Graph",
    "GraphError",
    "Group",
    "Guarantee",
    "InvalidInputError",
    "InvalidPipelineError",
    "Limits",
    "Note",
    "PipelineBuilder",
    "Position",
    "ReferenceKind",
    "Region",
    "Regions",
    "Remedy",
    "Revise",
    "Shape",
    "Simulation",
    "Step",
    "StepDeclaration",
    "StepType",
    "Violation",
    "always_passed_before",
    "analyse",
    "apply_ops",
    "diff",
    "feedback_after",
    "feedback_after_branches",
    "find_cycle",
    "group_advice",
    "guarantee",
    "next_move",
    "ops_between",
    "parse_duration",
    "regions_of",
    "register_step_type",
    "simulate",
    "takes_feedback",
    "unknown_reference",
    "validate_pipeline_graph",
    "verdict_of",
]
