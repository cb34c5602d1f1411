"""The operators' pages. Every change that they make goes through `tasks.actions`."""

from tasks.admin import agents, budget, projects, repos, tasks

__all__ = ["agents", "budget", "projects", "repos", "tasks"]
