from django.contrib import admin
from django.urls import URLPattern, path

from tasks.review.views import review_page

pages = [
    path(
        "tasks/task/<str:object_id>/review/", admin.site.admin_view(review_page), name="task-review"
    )
]
api: list[URLPattern] = []
