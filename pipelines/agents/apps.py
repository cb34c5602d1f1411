from django.apps import AppConfig

_RECORDS = ("agent", "role", "council", "lambda", "connection", "secret")


class AgentsConfig(AppConfig):
    name = "pipelines.agents"
    verbose_name = "Agents and scripts"
    # No group has `edit_commands`, which amounts to a shell on the server.
    group_permissions = {
        "Viewer": [f"view_{model}" for model in _RECORDS],
        "Designer": [
            f"{verb}_{model}" for verb in ("add", "change", "delete") for model in _RECORDS
        ],
    }
