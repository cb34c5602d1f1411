import pkgutil
from contextlib import contextmanager
from unittest import mock

import pytest

from pipelines.agents.models import Agent
from tasks.models import RepoConfig
from tests.support.git import make_repository
from tests.tasks.orchestrator.agents import ScriptedAgent
from tests.tasks.records import make_project


class Crash(BaseException):
    """As near as one process gets to `kill -9`: no handler of the product's sees it."""


@pytest.fixture
def home(db, settings, tmp_path):
    settings.GATELINE_HOME = tmp_path / "home"


@pytest.fixture
def hire(home, tmp_path):
    def hire(script="print('Done')", agent_id="worker", **fields):
        agent = ScriptedAgent(tmp_path, script, agent_id)
        Agent.objects.create(**agent.fields, **fields)
        return agent

    return hire


@pytest.fixture
def repo(home, tmp_path):
    folder = make_repository(tmp_path / "shop")
    return RepoConfig.objects.create(
        id="shop", project=make_project(), source_type="LINK", source_path=str(folder)
    )


@pytest.fixture
def crashing():
    """`with crashing("before", "module.function"):` expects the block to get that far."""

    @contextmanager
    def crashing(when, target):
        real = pkgutil.resolve_name(target)

        def crash(*args, **kwargs):
            if when == "after":
                real(*args, **kwargs)
            raise Crash

        with mock.patch(target, crash), pytest.raises(Crash):
            yield

    return crashing
