"""Secrets and what names them, with one part spoiled."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.bad_input.inputs import examples, spoiled
from tests.bad_input.test_api import send

NEW = [{"id": "fresh", "name": "Fresh", "value": "a-value", "replace": True}]
HEADERS = {"Authorization": {"secret": "fresh", "prefix": "Bearer "}, "X-Team": "support"}
CONFIG = {"api_key_secret": "fresh", "secrets": {"A": "fresh"}}
BODIES = {
    "secrets": {"name": "New", "value": "a-value"},
    "connections": {"base_url": "http://desk.invalid/v2", "headers": HEADERS, "secret_values": NEW},
    "lambdas": {"body": "true", "secrets": {"A": "fresh"}, "secret_values": NEW},
    "agents": {"agent_type": "claude", "config": CONFIG, "secret_values": NEW},
}


@pytest.mark.parametrize("route", BODIES)
def test_a_spoiled_body_is_taken_whole_or_refused(site, route):
    sound = {"id": "new", **BODIES[route]}
    assert send(site, "POST", f"/api/v1/{route}", json.dumps(sound)).status_code == 201

    @examples(40)
    @given(spoiled(st.just(sound)))
    def try_body(body):
        send(site, "POST", f"/api/v1/{route}", json.dumps(body))

    try_body()
