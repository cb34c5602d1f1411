from pipelines.moved import MovedModules

MovedModules(
    {
        "pipelines.agents.api": "pipelines.api.records",
        "pipelines.runs.examples": "pipelines.examples",
    }
).install()
