from django.urls import path

from pipelines.api.routers import Router
from tasks.landing import views
from tasks.landing.api import MergeViewSet

pages = [
    path("tasks/task/<str:object_id>/merge/", views.merge_view, name="task-merge"),
    path("tasks/task/<str:object_id>/send-back/", views.send_back_view, name="task-send-back"),
]

router = Router()
router.register("tasks", MergeViewSet, basename="task-landing")
api = router.urls
