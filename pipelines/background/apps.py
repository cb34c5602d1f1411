from django.apps import AppConfig


class BackgroundConfig(AppConfig):
    name = "pipelines.background"
