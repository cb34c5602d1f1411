import platform
import sys

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.actions import save_record
from pipelines.agents.models import Lambda, Secret
from pipelines.graph import Graph
from tests.support.pipelines import step
from tests.support.runs import make_agent, make_council, make_role
from tests.support.secrets import make_secret


def make_draft(steps):
    graph = Graph.from_document({"name": "Unfinished", "steps": list(steps)})
    return create_pipeline(None, graph, as_draft=True).pipeline


@pytest.fixture
def problems(api, viewer):
    def ask(*steps):
        reply = api(viewer).get(f"/api/v1/pipelines/{make_draft(steps).pk}/readiness")
        assert reply.status_code == 200, reply.text
        return reply.json()["problems"]

    return ask


def briefly(problems):
    return [(each["step_id"], each["kind"], each["record_id"]) for each in problems]


def test_a_secret_is_lacking_until_it_can_be_read(problems):
    save_record(None, Lambda(id="post", body="true", secrets={"A": "token", "B": "token"}))
    send = step("send", "lambda", lambda_id="post")
    assert problems(send) == [
        {
            "step_id": "send",
            "message": "The lambda 'post' needs the secret 'token', which does not exist.",
            "kind": "secret",
            "record_kind": "lambda",
            "record_id": "post",
            "secret_id": "token",
        }
    ]
    make_secret()
    assert problems(send) == []
    Secret.objects.update(ciphertext="made with another key")
    assert "must be entered again" in problems(send)[0]["message"]


def test_programs_and_variables_are_looked_for_only_if_steps_run_here(
    problems, monkeypatch, settings, tmp_path
):
    settings.GATELINE_REDIS_URL = ""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("IS_SET", "1")
    make_agent("coder", "codex", config={"api_key_env": "NOT_SET", "pass_env": ["IS_SET"]})
    make_agent("built", "command", config={"command": ["./made-by-an-earlier-step"]})
    make_agent("python", "command", config={"command": [sys.executable]})
    save_record(None, Lambda(id="ruby", body="#!/usr/bin/env ruby\n"))
    steps = [step(name, "agent", agent_id=name) for name in ("coder", "built", "python")]
    steps.append(step("ruby", "lambda", lambda_id="ruby"))

    found = problems(*steps)
    assert briefly(found) == [
        ("coder", "variable", "coder"),
        ("coder", "program", "coder"),
        ("ruby", "program", "ruby"),
    ]
    assert "NOT_SET" in found[0]["message"]
    assert "'ruby'" in found[2]["message"]
    with monkeypatch.context() as patch:
        patch.setattr("pipelines.agents.readiness._works_here", lambda: False)
        assert problems(*steps) == []


def test_it_is_the_agent_that_would_answer_that_counts(problems):
    make_agent(
        "keyless",
        "openai",
        config={"base_url": "http://a.invalid", "model": "m", "api_key_secret": "gone"},
    )
    make_agent("ann")
    make_council("vote", "ann", "keyless")
    make_role("vacant", None)
    assert briefly(
        problems(
            step("by-role", "agent", role_id="keyless"),
            step("role-first", "agent", role_id="ann", agent_id="keyless"),
            step("stand-in", "agent", role_id="vacant", agent_id="ann"),
            step("vacant", "agent", role_id="vacant"),
            step("anyone", "gate", role_id="vacant"),
            step("council", "council", council_id="council"),
            step("unknown", "agent", agent_id="ghost"),
        )
    ) == [
        ("by-role", "secret", "keyless"),
        ("vacant", "agent", "vacant"),
        ("council", "secret", "keyless"),
    ]


def test_a_hosted_model_needs_a_key_and_a_local_one_does_not(problems):
    for provider in ("anthropic", "ollama"):
        make_agent(provider, "model", config={"provider": provider, "model": "m"})
    steps = [step(name, "agent", agent_id=name) for name in ("anthropic", "ollama")]
    assert briefly(problems(*steps)) == [("anthropic", "secret", "anthropic")]


def test_a_gate_needs_somebody_to_exist(problems):
    assert briefly(problems(step("judge"))) == [("judge", "agent", None)]


def test_more_steps_take_no_more_queries(api, viewer):
    def count(size):
        roles = [make_role(f"r{size}-{n}", make_agent(f"a{size}-{n}")) for n in range(size)]
        pipeline = make_draft(step(role, "agent", role_id=role) for role in roles)
        with CaptureQueriesContext(connection) as queries:
            api(viewer).get(f"/api/v1/pipelines/{pipeline.pk}/readiness")
        return len(queries)

    count(0)  # loads the permissions
    assert count(20) == count(1)


def test_the_interpreters_are_those_on_the_servers_path(api, viewer, monkeypatch, tmp_path):
    (tmp_path / "python3").symlink_to(sys.executable)
    monkeypatch.setenv("PATH", str(tmp_path))
    found = {
        each.pop("name"): each for each in api(viewer).get("/api/v1/interpreters").json()["results"]
    }
    assert found["python3"] == {"path": f"{tmp_path}/python3", "version": platform.python_version()}
    assert found["node"] == {"path": None, "version": None}
