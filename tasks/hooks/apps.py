from importlib import import_module

from django.apps import AppConfig


class HooksConfig(AppConfig):
    name = "tasks.hooks"
    group_permissions = {
        "Viewer": ["view_hook", "view_hookrun"],
        "Operator": ["add_hook", "change_hook", "delete_hook", "run_hook"],
    }

    def ready(self) -> None:
        import_module("tasks.hooks.receivers")
