from importlib import import_module

from django.apps import AppConfig


class LandingConfig(AppConfig):
    name = "tasks.landing"

    def ready(self) -> None:
        import_module("tasks.landing.receivers")
