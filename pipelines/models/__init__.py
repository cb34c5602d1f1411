from pipelines.models.annotations import DraftGroup, DraftNote
from pipelines.models.drafts import DraftEdge, DraftStep, Edit, Pipeline, Tag
from pipelines.models.versions import Version, VersionCall, VersionReference

__all__ = [
    "DraftEdge",
    "DraftGroup",
    "DraftNote",
    "DraftStep",
    "Edit",
    "Pipeline",
    "Tag",
    "Version",
    "VersionCall",
    "VersionReference",
]
