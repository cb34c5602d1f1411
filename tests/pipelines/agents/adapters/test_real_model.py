"""A real server, which GATELINE_TEST_MODEL_URL names. See docs/models.md.

The model may be tiny, so these check how each call ends and never what it says.
"""

import os
from dataclasses import replace
from decimal import Decimal

import pytest

from pipelines import event_loop
from pipelines.agents.adapters import AgentRequest, CannotRunError, adapter_for
from pipelines.agents.adapters.catalog import list_models
from pipelines.agents.processes import Supervision
from pipelines.graph.fields import parse_fields

URL = os.environ.get("GATELINE_TEST_MODEL_URL")
CONFIG = {
    "provider": os.environ.get("GATELINE_TEST_MODEL_PROVIDER", "openai-compatible"),
    "model": os.environ.get("GATELINE_TEST_MODEL"),
    "base_url": URL,
    "max_tokens": 60,
    "temperature": 0,
    "input_price": 1,
    "output_price": 1,
    **(
        {"api_key_env": "GATELINE_TEST_MODEL_KEY"}
        if "GATELINE_TEST_MODEL_KEY" in os.environ
        else {}
    ),
}
TICKET = AgentRequest(prompt="Sort this ticket: I was charged twice.", outcomes=("bug", "billing"))

pytestmark = [
    pytest.mark.real_model,
    pytest.mark.skipif(not URL, reason="set GATELINE_TEST_MODEL_URL and GATELINE_TEST_MODEL"),
]


def ask(request, **settings):
    return adapter_for("model", {**CONFIG, **settings}).run(request)


def test_an_answer_streams_and_is_counted():
    live = []
    supervision = Supervision(on_output=lambda _, text: live.append(text))

    output = ask(AgentRequest(prompt="What is the capital of France?", supervision=supervision))

    assert len(live) > 1
    assert "".join(live).strip().endswith(output.summary)
    assert output.cost == Decimal(output.tokens_used) / 10**6 > 0


def test_an_answer_that_is_cut_off_fails():
    output = ask(AgentRequest(prompt="Tell a long story about an otter."), max_tokens=3)

    assert output.error_message == "The answer was cut off at the token limit."


@pytest.mark.parametrize("returns", [{}, {"urgent": "boolean"}])
def test_a_pass_comes_with_what_was_asked_for(returns):
    output = ask(replace(TICKET, returns=parse_fields(returns)))

    print(output.outcome, output.data, output.error_message)
    if output.succeeded:
        assert output.outcome in TICKET.outcomes
        assert (output.data or {}).keys() == returns.keys()
    else:  # only a server that ignores the schema lets that happen
        assert output.is_garbled or "cut off" in output.error_message


def test_the_model_is_listed():
    endpoint = adapter_for("model", CONFIG).endpoint({})

    assert CONFIG["model"] in event_loop.submit(list_models(endpoint)).result()


def test_an_unknown_model_is_an_error_that_names_it():
    with pytest.raises(CannotRunError, match="no-such-model"):
        ask(TICKET, model="no-such-model")
