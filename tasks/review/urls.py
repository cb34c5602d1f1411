from django.contrib import admin
from django.urls import path

from tasks.review.api import router
from tasks.review.views import review_page

pages = [
    path(
        "tasks/task/<str:object_id>/review/", admin.site.admin_view(review_page), name="task-review"
    )
]
api = router.urls
