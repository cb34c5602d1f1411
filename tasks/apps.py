from importlib import import_module

from django.apps import AppConfig


class TasksConfig(AppConfig):
    name = "tasks"
    verbose_name = "Work"
    group_permissions = {
        "Viewer": ["view_budget", "view_project", "view_repoconfig", "view_task"],
        "Operator": [
            "add_project",
            "change_project",
            "add_task",
            "change_task",
            "transition_task",
            "change_budget",
        ],
    }

    def ready(self) -> None:
        from pipelines.background.ticks import register_tick
        from tasks import timers

        import_module("tasks.receivers")
        register_tick("promote tasks", timers.promote_tasks)
        register_tick("resume tasks", timers.resume_tasks)
