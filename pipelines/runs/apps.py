from django.apps import AppConfig

_RUNNING = ["add_run", "cancel_run", "answer_question"]


class RunsConfig(AppConfig):
    name = "pipelines.runs"
    group_permissions = {
        "Viewer": ["view_run", "view_question"],
        "Designer": _RUNNING,
        "Operator": _RUNNING,
    }

    def ready(self) -> None:
        import pipelines.runs.executor  # noqa: F401 (registers the job, and the removal of folders)
