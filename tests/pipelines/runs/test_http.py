import json
import socket
import threading
from urllib.parse import parse_qsl, quote, unquote

import pytest
from django.utils import timezone
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.actions import save_record
from pipelines.agents.calls import BACKOFF_SECONDS, MAX_RETRIES_IF_UNREACHABLE
from pipelines.agents.models import Connection, Secret
from pipelines.graph import Graph
from pipelines.runs.actions import cancel_run, start_run
from pipelines.runs.models import Run
from tests.support.fake_desk import HANG, HANG_UP, Desk
from tests.support.fake_service import Reply
from tests.support.pipelines import edge, step
from tests.support.runs import go_on, run_pipeline, skip_wait
from tests.support.secrets import VALUE, make_secret
from tests.support.server import PATIENCE

POST = {"path": "/replies", "json": {"reply": "{{ input.text }}"}}


@pytest.fixture
def desk(db):
    make_secret()
    headers = {"Authorization": {"secret": "token", "prefix": "Bearer "}, "X-Team": "support"}
    with Desk() as service:
        save_record(None, Connection(id="desk", base_url=f"{service.url}/v2", headers=headers))
        yield service


def pipeline_with(**config):
    document = {
        "format": 2,
        "name": "Send",
        "inputs": {"text": "text", "extra": {"type": "object", "optional": True}},
        "steps": [
            step("send", "http", connection_id="desk", config=config),
            step("done", "terminal"),
            step("failed", "terminal_fail", config={"failure_reason": "{{ feedback }}"}),
        ],
        "edges": [edge("send", "done", "on_pass"), edge("send", "failed", "on_fail")],
    }
    return create_pipeline(None, Graph.from_document(document)).pipeline


def send(text="Hello", **config):
    return run_pipeline(pipeline_with(**config), {"text": text})


def to_the_end(run):
    while run.status == "waiting":
        run = skip_wait(run)
    return run


def first(run):
    return run.steps.get(number=1)


def test_a_body_is_posted_with_the_connections_headers_and_shown_without_its_secret(desk):
    desk.usual = Reply(201, {"id": 7, "other": "left out"})
    run = send('Say "hi"', **POST, query={"notify": "a b"}, returns={"id": "number"})

    (request,) = desk.requests
    assert (desk.calls, request.query) == (["POST /v2/replies"], {"notify": "a b"})
    assert request.json == {"reply": 'Say "hi"'}
    assert request.headers["Authorization"] == f"Bearer {VALUE}"
    assert (run.status, first(run).data) == ("passed", {"id": 7})
    assert json.loads(first(run).output) == desk.usual.body

    head, body = first(run).sent.split("\n\n")
    line, *headers = head.split("\n")
    assert (line, body.encode()) == (f"POST {desk.url}/v2/replies?notify=a%20b", request.content)
    shown = dict(header.split(": ") for header in headers)
    assert shown.pop("Authorization") == "Bearer [hidden]"
    assert shown.items() <= dict(request.headers).items()
    assert {"X-Team", "Content-Type", "Idempotency-Key"} <= shown.keys()


@pytest.mark.parametrize(
    ("config", "call", "query"),
    [
        ({}, "GET /v2", ""),
        ({"json": {}}, "POST /v2", ""),
        ({"method": "DELETE", "path": "tickets/7/"}, "DELETE /v2/tickets/7/", ""),
        ({"path": "/a b/é#c"}, "GET /v2/a%20b/%C3%A9%23c", ""),
        ({"path": "/s?q={{ input.text }}", "query": {"n": "1"}}, "GET /v2/s", "q=a%26b&n=1"),
        ({"query": {"limit": 3, "open": True}}, "GET /v2", "limit=3&open=true"),
    ],
)
def test_the_method_and_address_follow_from_the_settings(desk, config, call, query):
    assert send("a&b", **config).status == "passed"
    assert (desk.calls, desk.requests[0].query_string) == ([call], query)


def test_one_variable_alone_keeps_its_type(desk):
    extra = {"amount": 12.5, "tags": ["a"], "urgent": False}
    body = {"all": "{{ input.extra | default: nil }}", "fixed": [1, None, "{{ round }}"]}
    run_pipeline(pipeline_with(json=body), {"text": "", "extra": extra})
    assert desk.requests[0].json == {"all": extra, "fixed": [1, None, 1]}


AWKWARD = [*"./\\?#&=%;\"' \r\né😀a", "..", "%2e", "%2F", "%25", "{{ work }}", "\r\nX-Team: other"]
TICKETS = st.lists(st.sampled_from(AWKWARD), max_size=5).map("".join)


@pytest.fixture
def echoing_pipeline(desk):
    text = "{{ input.text }}"
    return pipeline_with(
        path=f"/tickets/{text}/notes", query={"q": text, "n": "1"}, json={"a": [f"<{text}>"]}
    )


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(text=TICKETS)
@example(text="a/b?c=d#e")
@example(text='", "admin": true, "x": "')
def test_a_ticket_never_changes_the_shape_of_a_request(desk, echoing_pipeline, text):
    desk.requests.clear()
    run = run_pipeline(echoing_pipeline, {"text": text})
    if run.status == "error":
        assert not desk.requests
        assert not text or "." in unquote(unquote(text))
        return
    (request,) = desk.requests
    assert [*map(unquote, request.path.split("/"))] == ["", "v2", "tickets", text, "notes"]
    assert not {".", ".."} & set(unquote(unquote(request.path)).split("/"))
    assert parse_qsl(request.query_string) == [("q", text), ("n", "1")]
    assert request.json == {"a": [f"<{text}>"]}
    assert request.headers.get_all("X-Team") == ["support"]


@pytest.mark.parametrize(
    ("path", "text", "cause"),
    [
        *[
            ("/tickets/{{ input.text }}", text, "'.' or '..'")
            for text in (".", "..", "../../admin", "%2e%2e", "..\\admin", "..;")
        ],
        ("/tickets/.{{ input.text }}", ".", "'.' or '..'"),
        ("/tickets/{{ input.text }}", "", "is empty"),
        ("/tickets/{{ input.text }}", "x" * 20_000, "over the limit"),
        ("/../v1", "", "'.' or '..'"),
        ("/%2E%2E/v1", "", "'.' or '..'"),
        ("http://other.invalid/x", "", "only what follows"),
    ],
    ids=lambda value: value[:30],
)
def test_a_path_that_could_lead_elsewhere_sends_nothing(desk, path, text, cause):
    run = send(text, path=path)
    assert (run.status, desk.requests) == ("error", [])
    assert cause in first(run).error


def test_no_path_can_name_another_host(desk):
    with Desk() as other:
        Connection.objects.update(base_url=desk.url)
        host = other.url.removeprefix("http://")
        for path in (f"//{host}/x", f"@{host}/x", "{{ input.text }}"):
            assert send(other.url, path=path).status == "passed"
        assert (len(desk.requests), other.requests) == (3, [])


@pytest.mark.parametrize(
    ("config", "status", "calls"),
    [
        ({"path": "/old"}, 301, ["GET /v2/old", "GET /v2/new"]),
        (POST, 307, ["POST /v2/replies", "POST /v2/new"]),
        (POST, 303, ["POST /v2/replies", "GET /v2/new"]),
    ],
)
def test_a_redirect_under_the_base_url_is_followed(desk, config, status, calls):
    desk.script = [Reply(status, headers={"Location": "new"})]
    assert (send(**config).status, desk.calls) == ("passed", calls)
    assert desk.requests[1].content == (desk.requests[0].content if status == 307 else b"")


@pytest.mark.parametrize(
    "target", ["/admin", "/v2x", "/v2/../admin", "/v2/%2e%2e/admin", "/v2/..%2Fadmin", "{other}/v2"]
)
def test_a_redirect_out_of_it_is_a_fail(desk, target):
    with Desk() as other:
        desk.script = [Reply(307, headers={"Location": target.format(other=other.url)})]
        run = send(path="/a")
        assert (run.status, desk.calls, other.requests) == ("failed", ["GET /v2/a"], [])
    assert "was not followed" in first(run).error


@pytest.mark.parametrize("status", [301, 302])
def test_a_post_is_neither_repeated_nor_turned_into_a_get_by_a_vague_redirect(desk, status):
    desk.script = [Reply(status, headers={"Location": "/v2/replies/"})]
    assert (send(**POST).status, len(desk.requests)) == ("failed", 1)


def test_redirects_in_a_circle_are_an_error(desk):
    desk.usual = Reply(302, headers={"Location": "/v2/a"})
    assert "redirected the request more than" in first(send()).error


@pytest.mark.parametrize(
    ("config", "status"), [({}, 404), ({}, 500), (POST, 422), (POST, 502), (POST, 503)]
)
def test_any_other_status_fails_with_the_body_as_feedback(desk, config, status):
    desk.usual = Reply(status, b"No such ticket")
    run = send(**config)
    assert (run.status, run.output, len(desk.requests)) == ("failed", "No such ticket", 1)
    assert f"answered {status}" in first(run).error


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"<html>", "not valid JSON"),
        (b'{"id": 7', "not valid JSON"),
        (b'{"id": "7"}', "id: expected a number"),
        (b'{"id": NaN}', "finite"),
        (b"{}", "id"),
        (b"[7]", "expected an object"),
        (b'{"id": 7, "tags": ["\\u0000"]}', "tags[0]"),
        (json.dumps({"id": 7, "tags": ["x" * 2**20]}).encode(), "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_an_answer_that_lacks_what_the_step_returns_fails(desk, body, cause):
    desk.usual = Reply(200, body)
    run = send(returns={"id": "number", "tags": {"type": "list", "optional": True}})
    assert (run.status, first(run).data) == ("failed", None)
    assert cause in first(run).error


def test_a_bare_list_fills_the_one_list_that_is_declared(desk):
    desk.usual = Reply(200, [1, 2])
    assert first(send(returns={"items": "list"})).data == {"items": [1, 2]}


def test_an_answer_is_read_in_the_charset_that_it_names(desk):
    desk.usual = Reply(200, "é".encode("cp1252"), {"Content-Type": "text/plain; charset=cp1252"})
    assert first(send()).output == "é"


@pytest.mark.parametrize(
    ("config", "fault"),
    [
        ({}, Reply(502)),
        ({}, HANG_UP),
        ({}, Reply(200, b"cut", {"Content-Length": 99})),
        ({**POST, "method": "PUT"}, Reply(504)),
        (POST, Reply(429)),
        (POST, Reply(503, headers={"Retry-After": "1"})),
    ],
)
def test_what_is_safe_to_repeat_is_tried_again_under_the_same_key(desk, config, fault):
    desk.script = [fault]
    run = send(**config)
    assert (run.status, len(desk.requests)) == ("waiting", 1)
    assert skip_wait(run).status == "passed"
    send(**config)
    one, again, next_run = (each.headers["Idempotency-Key"] for each in desk.requests)
    assert one == again != next_run


def test_the_wait_is_as_long_as_the_service_asks(desk):
    desk.script = [Reply(429, headers={"Retry-After": "3600"})]
    assert (send(**POST).due_at - timezone.now()).total_seconds() > 3000


@pytest.mark.parametrize(
    "script",
    [
        [HANG_UP],
        [HANG],
        [Reply(303, headers={"Location": "/v2/7"}), HANG_UP],
    ],
)
def test_a_post_that_may_have_arrived_is_not_repeated(desk, script):
    desk.script = list(script)
    run = send(**POST, timeout="1s" if HANG in script else "3m")
    assert (run.status, desk.calls.count("POST /v2/replies")) == ("error", 1)
    assert "may have taken effect" in first(run).error


def test_a_post_is_not_repeated_when_only_fetching_its_result_is_refused(desk):
    desk.script = [Reply(303, headers={"Location": "/v2/7"}), Reply(429)]
    assert (send(**POST).status, len(desk.requests)) == ("failed", 2)


def test_a_service_that_stays_down_is_an_error(desk):
    desk.usual = Reply(503, b"Back soon")
    run = to_the_end(send())
    assert (run.status, len(desk.requests)) == ("error", len(BACKOFF_SECONDS) + 1)
    assert "503 Service Unavailable: Back soon. It was tried 7 times." in first(run).error


def test_a_post_that_finds_nobody_listening_is_tried_a_few_times(desk):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        Connection.objects.update(base_url=f"http://127.0.0.1:{silent.getsockname()[1]}")
        run = to_the_end(send(**POST))
    assert run.status == "error"
    assert f"It was tried {MAX_RETRIES_IF_UNREACHABLE + 1} times" in first(run).error


@pytest.mark.parametrize(
    "reply",
    [
        Reply(200, json.dumps({"you": VALUE}).replace("/", "\\/").encode()),
        Reply(200, {"you": f"Bearer {VALUE}"}),
        Reply(401, f"Wrong key {VALUE}".encode()),
        Reply(503, f"{'.' * 240}{VALUE}{'.' * 600}".encode()),
        Reply(302, headers={"Location": f"/sign-in?key={quote(VALUE)}"}),
        f"nonsense {VALUE}\r\n\r\n".encode(),
    ],
)
def test_a_secret_that_the_service_repeats_is_stored_nowhere(desk, reply, caplog):
    caplog.set_level("DEBUG")
    desk.usual = reply
    run = to_the_end(send(returns={"you": "text"}))
    stored = str([*Run.objects.values(), *run.steps.values()])
    assert "[hidden]" in first(run).output + first(run).error
    assert VALUE[:5] not in stored + caplog.text


@pytest.mark.parametrize("value", [None, "two\nlines"])
def test_a_secret_that_cannot_be_used_sends_nothing(desk, value):
    pipeline = pipeline_with()
    Secret.objects.all().delete()
    if value:
        make_secret(value=value)
    run = run_pipeline(pipeline, {"text": ""})
    assert (run.status, desk.requests) == ("error", [])
    assert ("characters that no token has" if value else "'token' does not") in first(run).error


@pytest.mark.django_db(transaction=True)
def test_cancelling_breaks_off_a_request_in_flight(desk):
    desk.usual = HANG
    run, _ = start_run(None, pipeline_with(timeout="1h").pk, {"text": ""})
    worker = threading.Thread(target=go_on, args=[run], daemon=True)
    worker.start()
    assert desk.is_hanging.wait(PATIENCE)
    cancel_run(None, run.pk)
    worker.join(PATIENCE)
    assert (worker.is_alive(), Run.objects.get().status) == (False, "cancelled")
