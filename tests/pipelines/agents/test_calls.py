"""What `call_agent` adds to an adapter's answer."""

import subprocess
import sys
from decimal import Decimal

import pytest

from pipelines.agents.adapters import AgentRequest, CannotRunError
from pipelines.agents.calls import TryAgainLater, call_agent
from pipelines.agents.models import Agent
from tests.support.fake_model import FakeModel, Refuse, Say
from tests.support.secrets import VALUE, make_secret

SORT = AgentRequest(prompt="Sort it.", outcomes=("bug", "billing"))
COST = Decimal("0.000042")

pytestmark = pytest.mark.django_db


@pytest.fixture
def model():
    make_secret("key")
    with FakeModel(key=VALUE) as fake:
        yield fake


def call(model, request=SORT, agent_type="model", **settings):
    config = {**model.agent_config, "api_key_secret": "key", **settings}
    if agent_type == "model":
        config |= {"provider": "openai-compatible", "input_price": 1, "output_price": 1}
    agent = Agent(agent_type=agent_type, config=config)
    return call_agent(agent, request, charge=lambda _: None, failures=0)


@pytest.mark.parametrize(("agent_type", "cost"), [("model", 2 * COST), ("openai", None)])
def test_a_misfit_is_shown_to_the_model_and_both_answers_are_paid_for(model, agent_type, cost):
    model.script('{"outcome": "refund"}', "billing")

    output = call(model, agent_type=agent_type)

    assert (output.outcome, output.tokens_used, output.cost) == ("billing", 84, cost)
    assert output.sent == model.requests[1].prompt
    assert "must be one of bug, billing, but is 'refund'" in output.sent


def test_a_second_misfit_fails(model):
    model.script("Hard to say.")

    output = call(model)

    assert (output.succeeded, output.outcome, len(model.requests)) == (False, None, 2)


@pytest.mark.parametrize(
    ("second", "kind", "cost"),
    [
        (Say("Half", "error"), TryAgainLater, 2 * COST),
        (Refuse(429), TryAgainLater, COST),
        (Refuse(404), CannotRunError, COST),
    ],
)
def test_a_call_without_an_answer_tells_what_it_sent_and_cost(model, second, kind, cost):
    model.script("Hard to say.", second)

    with pytest.raises(kind) as raised:
        call(model)
    assert (raised.value.cost, raised.value.sent) == (cost, model.requests[1].prompt)


def test_a_missing_secret_is_named_and_nothing_is_sent(model):
    with pytest.raises(CannotRunError, match="The secret 'gone' does not exist"):
        call(model, api_key_secret="gone")
    assert model.requests == []


def test_a_program_gets_its_secret_but_what_was_sent_hides_it():
    make_secret("key")
    command = [sys.executable, "-c", "import os; print(len(os.environ['TOKEN']))"]
    agent = Agent(agent_type="command", config={"command": command, "secrets": {"TOKEN": "key"}})

    output = call_agent(agent, AgentRequest(prompt=VALUE), charge=lambda _: None, failures=0)

    assert int(output.summary) == len(VALUE)
    assert '"prompt": "[hidden]"' in output.sent


def test_no_sdk_is_loaded_until_a_model_is_asked():
    code = """
import django, sys
django.setup()
import editor.urls
from pipelines.agents.adapters import check_config
check_config("model", {"provider": "google", "model": "m"})
print(*sys.modules.keys() & {"pydantic_ai", "openai", "anthropic", "google.genai", "genai_prices"})
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
