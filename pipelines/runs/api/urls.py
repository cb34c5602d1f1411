from django.urls import re_path

from pipelines.api.routers import ID_PATTERN, Router
from pipelines.api.urls import PIPELINE
from pipelines.runs.api.files import RunFilesView, RunFileView
from pipelines.runs.api.inbox import InboxViewSet
from pipelines.runs.api.runs import PipelineRunViewSet, RunViewSet
from pipelines.runs.api.trials import PreviewView, TrialView

STEP = rf"{PIPELINE}/steps/(?P<step_id>{ID_PATTERN})"
FILES = r"runs/(?P<id>[0-9a-fA-F-]+)/files"

router = Router()
router.register("runs", RunViewSet)
router.register(f"{PIPELINE}/runs", PipelineRunViewSet, basename="pipeline-run")
router.register("inbox", InboxViewSet)

urlpatterns = [
    re_path(rf"^{STEP}/trials/?$", TrialView.as_view()),
    re_path(rf"^{STEP}/previews/?$", PreviewView.as_view()),
    re_path(rf"^{FILES}/?$", RunFilesView.as_view()),
    re_path(rf"^{FILES}/(?P<path>[\s\S]+)$", RunFileView.as_view(), name="run-file"),
    *router.urls,
]
