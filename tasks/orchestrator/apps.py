from importlib import import_module

from django.apps import AppConfig


class OrchestratorConfig(AppConfig):
    name = "tasks.orchestrator"

    def ready(self) -> None:
        from pipelines.background.ticks import register_tick
        from tasks.orchestrator import staffing, watchdog

        import_module("tasks.orchestrator.backoff")
        import_module("tasks.orchestrator.receivers")
        import_module("tasks.orchestrator.repo_checks")
        import_module("tasks.orchestrator.sections")
        register_tick("time out silent agents", watchdog.time_out_silent_agents)
        # Reviews first, or a long queue of tasks would never leave an agent free for one.
        register_tick("assign reviewers", staffing.assign_reviewers)
        register_tick("assign tasks", staffing.assign_tasks)
