from django.urls import re_path

from pipelines.api.analysis import AnalysisViewSet
from pipelines.api.calls import CallViewSet
from pipelines.api.declarations import AgentTypeViewSet, StepTypeViewSet
from pipelines.api.elements import EdgeViewSet, GroupViewSet, NoteViewSet, StepViewSet
from pipelines.api.files import (
    DocumentSchemaView,
    ExportView,
    ImportPreviewView,
    ImportView,
    ReadDocumentView,
)
from pipelines.api.routers import Router
from pipelines.api.templates import RenamedStepsView, StepTemplateViewSet
from pipelines.api.upgrade import UpgradeView
from pipelines.api.versions import VersionViewSet

PIPELINE = r"pipelines/(?P<pipeline_id>[0-9a-fA-F-]+)"

router = Router()
router.register("pipelines", AnalysisViewSet, basename="analysis")
router.register("pipelines", CallViewSet, basename="call")
router.register(f"{PIPELINE}/steps", StepViewSet, basename="step")
router.register(f"{PIPELINE}/steps", StepTemplateViewSet, basename="step-template")
router.register(f"{PIPELINE}/edges", EdgeViewSet, basename="edge")
router.register(f"{PIPELINE}/notes", NoteViewSet, basename="note")
router.register(f"{PIPELINE}/groups", GroupViewSet, basename="step-group")
router.register(f"{PIPELINE}/versions", VersionViewSet, basename="version")
router.register("step-types", StepTypeViewSet, basename="step-type")
router.register("agent-types", AgentTypeViewSet, basename="agent-type")

urlpatterns = [
    re_path(r"^pipelines/import/?$", ImportView.as_view()),
    re_path(r"^pipelines/import/preview/?$", ImportPreviewView.as_view()),
    re_path(rf"^{PIPELINE}/export/?$", ExportView.as_view()),
    re_path(rf"^{PIPELINE}/upgrade/?$", UpgradeView.as_view()),
    re_path(r"^documents/?$", ReadDocumentView.as_view()),
    re_path(r"^documents/renamed/?$", RenamedStepsView.as_view()),
    re_path(r"^pipeline-schema/?$", DocumentSchemaView.as_view()),
    *router.urls,
]
