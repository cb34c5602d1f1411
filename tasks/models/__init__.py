"""Change these through `tasks.actions`."""

from tasks.models.budget import Budget
from tasks.models.history import Transition
from tasks.models.merges import Merge
from tasks.models.plans import ArchivedPlan
from tasks.models.projects import Project, RepoConfig
from tasks.models.repo_checks import RepoCheck
from tasks.models.tasks import HOLDING_AN_AGENT, Dependency, Task

__all__ = [
    "HOLDING_AN_AGENT",
    "ArchivedPlan",
    "Budget",
    "Dependency",
    "Merge",
    "Project",
    "RepoCheck",
    "RepoConfig",
    "Task",
    "Transition",
]
