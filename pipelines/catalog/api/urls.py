from django.urls import re_path

from pipelines.api.routers import Router
from pipelines.api.urls import PIPELINE
from pipelines.catalog.api.examples import ExampleViewSet
from pipelines.catalog.api.pipelines import PipelineViewSet
from pipelines.catalog.api.tags import PipelineTagsView, TagListView
from pipelines.catalog.api.trash import TrashingViewSet, TrashViewSet

router = Router()
router.register("pipelines", PipelineViewSet)
router.register("pipelines", TrashingViewSet, basename="trashing")
router.register("examples", ExampleViewSet, basename="example")
router.register("trash", TrashViewSet, basename="trash")

urlpatterns = [
    re_path(r"^tags/?$", TagListView.as_view()),
    re_path(rf"^{PIPELINE}/tags/?$", PipelineTagsView.as_view()),
    *router.urls,
]
