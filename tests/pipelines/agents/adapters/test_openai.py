import socket
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from pipelines.agents.adapters import (
    AgentRequest,
    AgentResult,
    CannotRunError,
    WorkCancelledError,
    adapter_for,
)
from pipelines.agents.processes import CancelSignal, Supervision
from tests.support.fake_model import FakeModel, Hang, Raw, Refuse, Say

KEY = "key-0123456789"


@pytest.fixture
def model():
    with FakeModel() as fake:
        yield fake


@pytest.fixture
def ask(model):
    def run(*replies, config=None, **request):
        model.script(*replies)
        adapter = adapter_for("openai", {**model.agent_config, **(config or {})})
        return adapter.run(AgentRequest(prompt="Write it.", **request))

    return run


def test_the_answer_and_its_tokens_come_back(ask, model):
    output = ask("A\0poem \ud800.", context={"input": "rain"}, config={"temperature": 0})

    assert (output.succeeded, output.summary) == (True, "A\ufffdpoem \ufffd.")
    assert output.tokens_used == 42
    [request] = model.requests
    assert "<input>\nrain\n</input>" in request.prompt
    assert (request.body["model"], request.body["temperature"]) == ("fake", 0)


def test_nothing_is_taken_from_variables_that_the_config_does_not_name(ask, model, monkeypatch):
    for name in ("OPENAI_API_KEY", "OPENAI_ORG_ID", "OPENAI_BASE_URL"):
        monkeypatch.setenv(name, KEY)

    ask("Hello.")

    assert "authorization" not in model.requests[0].headers
    assert KEY not in repr(model.requests)


def test_the_named_key_is_sent_and_never_repeated(ask, model, monkeypatch):
    monkeypatch.setenv("MODEL_KEY", f"{KEY}\n")

    with pytest.raises(CannotRunError, match=r"answered 401: Wrong key \[hidden\]"):
        ask(Refuse(401, f"Wrong key {KEY}"), config={"api_key_env": "MODEL_KEY"})
    assert model.requests[0].headers["authorization"] == f"Bearer {KEY}"


@pytest.mark.parametrize(
    ("value", "cause"), [("", "is not set"), (f"{KEY}\nx", "holds characters")]
)
def test_an_unusable_key_is_an_error_that_names_its_variable(ask, monkeypatch, value, cause):
    monkeypatch.setenv("MODEL_KEY", value)

    with pytest.raises(CannotRunError, match=f"MODEL_KEY {cause}"):
        ask("Hello.", config={"api_key_env": "MODEL_KEY"})


def test_a_verdict_is_asked_for_by_schema(ask, model):
    output = ask('{"feedback": "No tests.", "passed": false}', wants_verdict=True)

    assert (output.passed, output.summary) == (False, "No tests.")
    schema = model.requests[0].body["response_format"]["json_schema"]["schema"]
    assert schema["required"] == ["feedback", "passed"]


def test_a_server_without_schemas_is_asked_again_in_words(ask, model):
    assert ask(Refuse(400), '{"passed": true}', wants_verdict=True).passed is True
    assert "response_format" not in model.requests[1].body


def test_the_lower_token_cap_is_sent_under_the_name_that_the_server_wants(ask, model):
    refusal = Refuse(400, "Use 'max_completion_tokens' instead.")

    ask(refusal, "Hello.", config={"max_tokens": 500}, max_tokens=20)

    first, second = (request.body for request in model.requests)
    assert first["max_tokens"] == second["max_completion_tokens"] == 20
    assert "max_tokens" not in second


def test_an_answer_that_was_cut_off_is_never_a_pass(ask):
    output = ask(Say('{"passed": true}', finish_reason="length"), wants_verdict=True)

    assert (output.succeeded, output.passed, output.tokens_used) == (False, None, 42)
    assert output.error_message == "The answer was cut off at the token limit."


@pytest.mark.parametrize(
    ("refusal", "seconds"),
    [
        (Refuse(429, headers={"Retry-After": "600"}), 600),
        (Refuse(429, headers={"Retry-After": "3", "retry-after-ms": "2500"}), 2.5),
        (Refuse(429, headers={"Retry-After": "0"}), 1),
        (Refuse(429, headers={"Retry-After": "soon"}), 60),
        (Refuse(429, "Please try again in 1m12.5s."), 72.5),
        (Refuse(503, headers={"Retry-After": "30"}), 30),
        (
            Refuse(
                429,
                headers={
                    "x-ratelimit-remaining-requests": "7",
                    "x-ratelimit-reset-requests": "20h",
                    "x-ratelimit-remaining-tokens": "0",
                    "x-ratelimit-reset-tokens": "6m0s",
                },
            ),
            360,
        ),
    ],
)
def test_a_rate_limit_is_a_pause_as_long_as_the_service_asks(ask, model, refusal, seconds):
    output = ask(refusal)

    assert output.result is AgentResult.PAUSED_RATE_LIMIT
    assert output.retry_after == timedelta(seconds=seconds)
    assert len(model.requests) == 1


def test_the_service_may_name_the_time_to_come_back(ask):
    then = format_datetime(datetime.now(UTC) + timedelta(hours=3), usegmt=True)

    output = ask(Refuse(429, headers={"Retry-After": then}))

    assert timedelta(hours=2) < output.retry_after <= timedelta(hours=3)


def test_a_spent_quota_is_a_pause_for_tokens(ask):
    assert ask(Refuse(429, code="insufficient_quota")).result is AgentResult.PAUSED_TOKENS


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Refuse(404, "No model 'fake'."), "/v1/chat/completions answered 404: No model 'fake'."),
        (Refuse(400, "Too long."), "answered 400: Too long."),
        (Refuse(500), "answered 500"),
        (Raw(b'{"error": "out of memory"}'), "answered 200: out of memory"),
        (Raw(b"<html>Welcome</html>"), "did not send a chat completion"),
        (Raw(b'{"choices": [null]}'), "did not send a chat completion"),
        (Raw(bytes(range(256))), "did not send a chat completion"),
        (Raw(b"y" * 65536, endless=True), "more than the limit of 16,777,216 bytes"),
    ],
)
def test_a_broken_service_is_an_error_and_not_a_verdict(ask, reply, message):
    with pytest.raises(CannotRunError, match=message):
        ask(reply, wants_verdict=True)


def test_a_dead_endpoint_is_an_error_that_names_it(ask):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/v1"

        with pytest.raises(CannotRunError, match=f"{url}/chat/completions could not be reached"):
            ask("Hello.", config={"base_url": url})


def test_an_overrun_is_a_fail(ask):
    output = ask(Hang(), supervision=Supervision(timeout=timedelta(seconds=0.2)))

    assert (output.succeeded, output.error_message) == (False, "The model timed out after 0.2s.")


def test_cancelling_hangs_up_on_the_service(ask, model):
    cancel = CancelSignal()
    threading.Thread(target=lambda: model.asked.wait(60) and cancel.set()).start()

    with pytest.raises(WorkCancelledError):
        ask(Hang(), supervision=Supervision(cancel=cancel))
    assert model.hung_up.wait(60)
