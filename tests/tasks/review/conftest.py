from tests.tasks.orchestrator.conftest import crashing, hire, home, repo

__all__ = ["crashing", "hire", "home", "repo"]
