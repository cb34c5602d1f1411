"""Requests made from our OpenAPI schema, and sound ones with one part spoiled."""

import json
from functools import cache
from urllib.parse import quote

import pytest
import requests
import schemathesis
from drf_spectacular.generators import SchemaGenerator
from hypothesis import given
from hypothesis import strategies as st
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.bad_input.inputs import awkward_text, examples, spoiled
from tests.support.pipelines import add_edge, add_step, edge, review, step, update_step
from tests.support.site import PARAMETER, fill, routes
from tests.tasks.hooks.records import FOLLOW_UP, HOURLY, NOTIFY, command, on

STEP = step("new", "cron", name="New", config={"interval": "5s"}, position={"x": 1, "y": 2})
TASK = {
    **{"project_id": "shop", "title": "T", "priority": 1, "max_retries": 1, "repo_id": "code"},
    **{"depends_on": ["first"], "parent_task_id": "first", "branch_name": "b", "tools": ["Read"]},
    **{"acceptance_criteria": ["a"], "test_commands": ["true"]},
    "mcp_servers": [{"name": "n", "command": "true", "args": ["a"]}],
}
HOOK = {"project_id": "shop", "name": "H", "cooldown_seconds": 1, "prompt_template": "Look"}
MODEL = {"base_url": "http://127.0.0.1:9/v1", "model": "m", "temperature": 1, "max_tokens": 9}
SORTING = {"outcomes": ["a"], "returns": {"n": "number"}, "prompt": "{{ input.text }}"}
FORMAT_2 = {
    **{"format": 2, "name": "Sorting", "inputs": {"text": {"type": "text", "optional": False}}},
    "steps": [
        step("sort", "agent", role_id="scribe", config=SORTING),
        step("size", "switch", config={"cases": [{"outcome": "big", "if": "work.size > 1"}]}),
        step("check", config={"revise": {"step": "sort", "rounds": 1}}),
        step("send", "http", connection_id="desk", config={"query": {"a": "b"}, "json": ["c"]}),
        step("done", "terminal", after="send"),
    ],
    "edges": [edge("sort", "size") | {"when": "a"}, edge("size", "check"), edge("check", "send")],
}
RECORDS = {
    "pipelines": [review(), FORMAT_2],
    "pipelines/*/triggers": [
        {"type": "webhook", "name": "Desk", "secret_id": "key", "enabled": True},
    ],
    "pipelines/*/steps": [STEP],
    "pipelines/*/edges": [{**edge("write", "done", "on_fail"), "before": None}],
    "agents": [
        {"id": "helper", "agent_type": "openai", "config": MODEL},
        {"id": "new", "agent_type": "command", "config": {"command": ["true"]}},
    ],
    "roles": [{"id": "new", "assigned_agent_id": "helper", "instructions": "Write"}],
    "councils": [{"id": "new", "leader_role_id": "scribe", "member_role_ids": ["spare"]}],
    "lambdas": [{"id": "new", "body": "true", "interpreter": "sh"}],
    "projects": [{"name": "P", "credit_weight": 1, "max_concurrent_agents": 1, "budget_limit": 1}],
    "repos": [{"project_id": "shop", "source_type": "CLONE", "url": "http://127.0.0.1:9/r.git"}],
    "tasks": [TASK],
    "hooks": [
        {**HOOK, "trigger": HOURLY, "context_steps": [command("true", timeout_seconds=5)]},
        {**HOOK, "trigger": on("task_completed"), "actions": [NOTIFY, FOLLOW_UP]},
        {**HOOK, "trigger": HOURLY, "llm_config": MODEL},
    ],
}
ACTIONS = {
    "pipelines/*/duplicate": {"name": "Copy"},
    "pipelines/*/edits": {"id": 1, "ops": [add_step("a"), add_edge("a", "done"), update_step("a")]},
    "pipelines/*/simulations": {"outcomes": {"write": False}},
    "pipelines/*/versions": {"note": "Note", "revision": 0},
    "pipelines/*/versions/*/restore": {"edit_id": "one"},
    "pipelines/*/runs": {"input": "Hello", "version": 1, "idempotency_key": "key"},
    "pipelines/*/upgrade": {"edit_id": "one"},
    "pipelines/*/steps/*/rename": {"id": "other", "edit_id": "one"},
    "pipelines/*/steps/*/template-checks": {"template": "{{ work }}", "kind": "text"},
    "pipelines/*/steps/*/previews": {"template": "{{ work }}", "kind": "text"},
    "pipelines/*/steps/*/trials": {"input": "Hi", "work": "W", "given": {"done": {"passed": True}}},
    "documents/renamed": {"steps": FORMAT_2["steps"], "ids": {"sort": "other"}, "format": 2},
    "runs/*/rerun": {"step_id": "write", "idempotency_key": "key"},
    "inbox/*/answer": {"passed": True, "feedback": "Good"},
    "tasks/*/dependencies": {"depends_on": "first"},
    "tasks/*/transitions": {
        **{"event": "ADMIN_RESTART", "expected_status": "DEFINED", "expected_fence": 0},
        **{"note": "n", "agent_id": "helper", "resume_after": "2030-01-01T00:00:00Z"},
    },
}
SCHEDULE = {"type": "schedule", "cron": "0 9 * * *", "time_zone": "Europe/Paris", "input": "Hi"}
SOUND_REQUESTS = [
    ("POST", "pipelines/*/triggers", SCHEDULE),
    *(("POST", path, body) for path, body in ACTIONS.items()),
    *(("POST", path, body) for path, bodies in RECORDS.items() for body in bodies),
    *(
        ("PATCH", f"{path}/*", {key: body[key] for key in body if key not in ("id", "type")})
        for path, bodies in RECORDS.items()
        for body in bodies
    ),
]


@cache
def operations():
    document = json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))
    return [each.ok() for each in schemathesis.openapi.from_dict(document).get_all_operations()]


def template_of(operation):
    return PARAMETER.sub("*", operation.path).rstrip("/")


def send(site, method, path, body, query=None):
    def request():
        return site.script.generic(method, path, body, "application/json", query_params=query)

    return site.survives(request)


def test_the_schema_describes_every_route():
    described = {(template_of(each), each.method.upper()) for each in operations()}
    api = [route for route in routes() if route.template.startswith("/api/v1/")]
    assert described == {(route.template, method) for route in api for method in route.methods}


@pytest.mark.parametrize("mode", schemathesis.GenerationMode, ids=lambda mode: mode.value)
def test_requests_made_from_the_schema_get_answers_that_it_describes(site, mode):
    @examples(2)
    @given(data=st.data())
    def try_operation(operation, data):
        case = data.draw(operation.as_strategy(mode))
        body = case.body if isinstance(case.body, bytes) else json.dumps(case.body, default=repr)
        query = {key: str(value) for key, value in (case.query or {}).items()}
        path = fill(template_of(operation), site.ids)
        answer = send(site, case.method.upper(), path, body, query)
        case.validate_response(as_schemathesis_sees(answer), checks=[response_schema_conformance])

    for operation in operations():
        if mode.is_positive or operation.body or operation.query:
            try_operation(operation)


def as_schemathesis_sees(answer):
    request = requests.Request(answer.request["REQUEST_METHOD"], "http://testserver").prepare()
    headers = {name.lower(): [value] for name, value in answer.items()}
    return schemathesis.Response(answer.status_code, headers, answer.content, request, 0, False)


def test_a_sound_body_with_one_part_spoiled_is_taken_whole_or_refused(site):
    @examples(8)
    @given(data=st.data())
    def try_request(method, template, body, data):
        text = json.dumps(data.draw(spoiled(st.just(body))))
        send(site, method, fill(f"/api/v1/{template}", site.ids), text)

    for request in SOUND_REQUESTS:
        try_request(*request)


def test_the_bodies_that_get_spoiled_are_sound(site):
    refused = {
        (method, template): answer.json()["detail"]
        for method, template, body in SOUND_REQUESTS
        for answer in [send(site, method, fill(f"/api/v1/{template}", site.ids), json.dumps(body))]
        if answer.status_code in (400, 403, 404) and "exists" not in answer.json()["detail"]
    }
    assert refused == {}


def test_awkward_text_in_a_path_or_a_query_is_survived(site):
    @examples(250)
    @given(st.sampled_from(operations()), awkward_text, st.data())
    def try_operation(operation, text, data):
        template = template_of(operation)
        parts, query = fill(template, site.ids).split("/"), {}
        in_path = [at for at, part in enumerate(template.split("/")) if part == "*"]
        match data.draw(st.sampled_from(["page", *in_path, *(p.name for p in operation.query)])):
            case int(at):
                parts[at] = quote(text, safe="")
            case name:
                query[name] = text
        send(site, operation.method.upper(), "/".join(parts), "{}", query)

    try_operation()
