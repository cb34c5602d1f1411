import pytest

from tasks.models import RepoConfig
from tests.support.git import git
from tests.tasks.integrations.discord.conftest import discord, work
from tests.tasks.landing.work import WRITER
from tests.tasks.orchestrator.conftest import crashing, hire, home, repo

__all__ = ["crashing", "discord", "hire", "home", "repo", "work"]


@pytest.fixture
def agent(hire):
    return hire(WRITER)


@pytest.fixture
def folder(repo, agent, tmp_path):
    """The linked folder, with `main` checked out."""
    return tmp_path / "shop"


@pytest.fixture
def remote(folder, repo, tmp_path):
    """Makes the repo a clone of this bare repository."""
    git(tmp_path, "clone", "--bare", folder, "remote.git")
    RepoConfig.objects.update(source_type="CLONE", url=tmp_path / "remote.git", source_path="")
    repo.refresh_from_db()
    return tmp_path / "remote.git"
