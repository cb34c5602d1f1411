from django.apps import AppConfig


class AgentsConfig(AppConfig):
    name = "pipelines.agents"
    verbose_name = "Agents and scripts"
    # No group has `edit_commands`, which amounts to a shell on the server.
    group_permissions = {
        "Viewer": ["view_agent", "view_role", "view_council", "view_lambda"],
        "Designer": [
            f"{verb}_{model}"
            for verb in ("add", "change", "delete")
            for model in ("agent", "role", "council", "lambda")
        ],
    }
