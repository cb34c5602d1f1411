"""A pipeline that travels with all that it refers to."""

from .exporting import export_bundle
from .installing import Imported, import_file
from .planning import Action, Answers, Choice, Plan, plan_import
from .previews import describe_plan

__all__ = [
    "Action",
    "Answers",
    "Choice",
    "Imported",
    "Plan",
    "describe_plan",
    "export_bundle",
    "import_file",
    "plan_import",
]
