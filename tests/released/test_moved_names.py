"""Names that a plugin or a script may use, whose work has moved elsewhere."""

import json
from importlib import import_module

from pipelines.agents.adapters import AgentRequest, adapter_for
from pipelines.agents.adapters.completions import read_completion
from pipelines.background import schedules
from pipelines.web import Response


def test_the_schedule_of_hooks_keeps_its_path():
    assert import_module("tasks.hooks.schedule").next_after is schedules.next_after


def test_an_adapter_can_still_read_its_own_response():
    url = adapter_for("openai", {"base_url": "http://model.invalid/v1/", "model": "m"}).url
    assert url == "http://model.invalid/v1/chat/completions"
    reply = {"choices": [{"message": {"content": "Hi"}, "finish_reason": "stop"}]}
    response = Response(200, {}, json.dumps(reply))
    assert read_completion(response, AgentRequest(prompt="P"), url=url, prompt="P").summary == "Hi"
