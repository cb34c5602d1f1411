from pipelines.api.routers import Router
from pipelines.api.urls import PIPELINE
from pipelines.runs.api.inbox import InboxViewSet
from pipelines.runs.api.runs import PipelineRunViewSet, RunViewSet

router = Router()
router.register("runs", RunViewSet)
router.register(f"{PIPELINE}/runs", PipelineRunViewSet, basename="pipeline-run")
router.register("inbox", InboxViewSet)

urlpatterns = router.urls
