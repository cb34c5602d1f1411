from importlib import import_module

from django.apps import AppConfig

_EDITING = ["add_trigger", "change_trigger", "delete_trigger"]


class TriggersConfig(AppConfig):
    name = "pipelines.triggers"
    group_permissions = {"Viewer": ["view_trigger"], "Designer": _EDITING, "Operator": _EDITING}

    def ready(self) -> None:
        import_module("pipelines.triggers.actions")  # registers the job and the uses of secrets
