from pipelines.moved import MovedModules

MovedModules(
    {
        "tasks.discord": "tasks.integrations.discord",
        "tasks.github": "tasks.integrations.github",
        "tasks.hooks.schedule": "pipelines.background.schedules",
        "tasks.services": "tasks.integrations.services",
    }
).install()
