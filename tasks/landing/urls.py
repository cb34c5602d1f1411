from django.urls import URLPattern, path

from tasks.landing import views

pages = [
    path("tasks/task/<str:object_id>/merge/", views.merge_view, name="task-merge"),
    path("tasks/task/<str:object_id>/send-back/", views.send_back_view, name="task-send-back"),
]
api: list[URLPattern] = []
