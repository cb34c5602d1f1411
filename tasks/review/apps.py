from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "tasks.review"
