"""The `model` type, in each provider's wire format."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal

import pytest

from pipelines import event_loop
from pipelines.agents.adapters import (
    AgentRequest,
    AgentResult,
    CannotRunError,
    InvalidConfigError,
    RequestRefusedError,
    TransientError,
    WorkCancelledError,
    adapter_for,
)
from pipelines.agents.adapters.providers import PROVIDERS
from pipelines.agents.processes import CancelSignal, Supervision
from pipelines.graph.fields import parse_fields
from tests.pipelines.agents.adapters.test_openai import BROKEN, PASSING, REFUSED
from tests.support import model_formats
from tests.support.fake_model import FakeModel, Hang, HangUp, Raw, Refuse, Reply, Say, Stream

KEY = "key-0123456789"
EVENTS = "text/event-stream"
MODELS = {
    "openai": "gpt-4o-mini",
    "anthropic": "claude-sonnet-4-6",
    "google": "gemini-2.5-flash",
    "azure": "gpt-4o-mini",
    "openrouter": "openai/gpt-4o-mini",
    "ollama": "qwen3",
    "openai-compatible": "mine",
}
pytestmark = pytest.mark.filterwarnings("ignore:Model .* is deprecated")
every_provider = pytest.mark.parametrize("provider", PROVIDERS)
every_api = pytest.mark.parametrize("provider", ["openai-compatible", "anthropic", "google"])


@pytest.fixture
def provider():
    return "openai-compatible"


@pytest.fixture
def model():
    with FakeModel() as fake:
        yield fake


@pytest.fixture
def config(model, provider):
    url = f"{model.url}/v1" if provider == "openai-compatible" else model.url
    return {"provider": provider, "model": MODELS[provider], "base_url": url, "api_key_secret": "k"}


@pytest.fixture
def ask(model, config):
    def run(*replies, settings=None, prompt="Write it.", **request):
        model.script(*replies)
        adapter = adapter_for("model", {**config, **(settings or {})})
        return adapter.run(AgentRequest(prompt=prompt, secrets={"k": KEY}, **request))

    return run


def watching(live, **options):
    return Supervision(on_output=lambda stream, text: live.append(text), **options)


def schema_in(request):
    body = request.body
    return (
        body.get("response_format", {}).get("json_schema", {}).get("schema")
        or body.get("output_config", {}).get("format", {}).get("schema")
        or body.get("generationConfig", {}).get("responseJsonSchema")
    )


@pytest.mark.parametrize(
    ("provider", "path", "header", "cap"),
    [
        ("openai", "/v1/chat/completions", "authorization", "max_completion_tokens"),
        ("anthropic", "/v1/messages", "x-api-key", "max_tokens"),
        (
            "google",
            "/v1beta/models/gemini-2.5-flash:streamGenerateContent",
            "x-goog-api-key",
            "maxOutputTokens",
        ),
        ("azure", "/openai/v1/chat/completions", "api-key", "max_completion_tokens"),
        ("openrouter", "/api/v1/chat/completions", "authorization", "max_tokens"),
        ("ollama", "/v1/chat/completions", "authorization", "max_tokens"),
        ("openai-compatible", "/v1/chat/completions", "authorization", "max_tokens"),
    ],
)
def test_each_provider_is_asked_in_its_own_way_and_streams(ask, model, path, header, cap):
    live = []

    output = ask(
        "A short\0 poem.",
        settings={"max_tokens": 500, "temperature": 0.5},
        max_tokens=90,
        context={"input": "rain"},
        supervision=watching(live),
    )

    assert (output.succeeded, output.summary, output.tokens_used) == (
        True,
        "A short\ufffd poem.",
        42,
    )
    assert live == ["A", " short\ufffd", " poem."]
    [request] = model.requests
    assert (request.path, request.headers[header].removeprefix("Bearer ")) == (path, KEY)
    settings = request.body.get("generationConfig", request.body)
    assert (settings[cap], settings["temperature"]) == (90, 0.5)
    assert output.sent == request.prompt
    assert "<input>\nrain\n</input>" in request.prompt


@every_provider
def test_nothing_is_taken_from_the_environment(ask, model, monkeypatch):
    ask("Hello.")
    for name in (
        *("OPENAI_API_KEY", "OPENAI_ADMIN_KEY", "OPENAI_ORG_ID", "OPENAI_PROJECT_ID"),
        *("ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "GOOGLE_API_KEY", "GEMINI_API_KEY"),
        *("AZURE_OPENAI_API_KEY", "OPENAI_API_VERSION", "GOOGLE_GENAI_API_VERSION"),
        *("OPENROUTER_API_KEY", "OPENROUTER_APP_TITLE", "OLLAMA_API_KEY", "GOOGLE_CLOUD_PROJECT"),
    ):
        monkeypatch.setenv(name, "from-the-environment")
    monkeypatch.setenv("GOOGLE_GENAI_USE_VERTEXAI", "true")
    for vendor in ("OPENAI", "ANTHROPIC", "GOOGLE_GEMINI", "OLLAMA"):
        monkeypatch.setenv(f"{vendor}_BASE_URL", f"{model.url}/elsewhere")
        monkeypatch.setenv(f"{vendor}_CUSTOM_HEADERS", "X-Leak: from-the-environment")

    ask("Hello.")

    assert model.requests[0] == model.requests[1]


def test_no_key_is_sent_when_none_is_named(model):
    assert adapter_for("model", model.model_config).run(AgentRequest(prompt="Hi")).succeeded
    assert model.requests[0].key == ""


def test_a_provider_that_needs_a_key_is_not_asked_without(model):
    adapter = adapter_for("model", {"provider": "azure", "model": "m", "base_url": model.url})

    with pytest.raises(CannotRunError, match="Azure OpenAI needs a key"):
        adapter.run(AgentRequest(prompt="Hi"))
    assert model.requests == []
    assert adapter_for("model", {"provider": "openai", "model": "m"}).lacks_key()
    assert not adapter_for("model", {"provider": "ollama", "model": "m"}).lacks_key()


@pytest.mark.parametrize("provider", ["azure"])
def test_an_azure_deployment_gets_its_version(ask, model):
    url = f"{model.url}/openai/deployments/mine?api-version=2024-10-21"

    assert ask("Hello.", settings={"base_url": url}).succeeded
    assert (model.requests[0].query, model.requests[0].key) == ("api-version=2024-10-21", KEY)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"provider": "gemini"}, "config.provider must be one of openai, anthropic, google"),
        ({"provider": "azure"}, "config.base_url is required for the provider azure"),
        ({"input_price": 1}, "config.output_price is required with input_price"),
        ({"max_concurrent": 0}, "config.max_concurrent must be a whole number"),
        ({"api_key": KEY}, "config.api_key would store a secret"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(InvalidConfigError, match=message):
        adapter_for("model", {"provider": "openai", "model": "m", **settings})


@every_provider
def test_verdicts_and_outcomes_are_asked_for_by_schema(ask, model):
    returns = parse_fields({"amount": "number", "note": {"type": "text", "optional": True}})
    data = {"amount": 12.5, "note": None}

    verdict = ask('{"feedback": "No tests.", "passed": false}', wants_verdict=True)
    choice = ask(
        json.dumps({"outcome": "billing", "data": data}),
        outcomes=("bug", "billing"),
        returns=returns,
    )

    assert (verdict.passed, verdict.summary) == (False, "No tests.")
    assert (choice.succeeded, choice.outcome, choice.data) == (True, "billing", data)
    first, second = map(schema_in, model.requests)
    assert first["required"] == ["feedback", "passed"]
    assert second["properties"]["outcome"]["enum"] == ["bug", "billing"]
    assert list(second["properties"]["data"]["properties"]) == ["amount", "note"]


@every_provider
def test_a_list_or_an_object_is_not_forced_to_be_empty(ask, model):
    data = {"tags": ["a", 1], "customer": {"name": "Ada"}}
    returns = parse_fields({"tags": "list", "customer": "object"})

    assert ask(json.dumps({"data": data}), returns=returns).data == data
    [request] = model.requests
    assert '"strict": true' not in json.dumps(request.body)
    if schema := schema_in(request):
        assert schema["properties"]["data"]["properties"]["customer"]["additionalProperties"]


@every_api
def test_a_server_that_refuses_schemas_is_asked_in_words(ask, model):
    assert ask(Refuse(400), "Billing.", outcomes=("bug", "billing")).outcome == "billing"
    assert [bool(schema_in(request)) for request in model.requests] == [True, False]


@every_provider
def test_a_server_that_refuses_to_stream_is_asked_for_the_whole(ask, model):
    output = ask(Refuse(400, "Streaming is not supported."), "Hello.")

    assert (output.summary, output.tokens_used) == ("Hello.", 42)
    assert not model.requests[1].body.get("stream")
    assert "stream" not in model.requests[1].path


@pytest.mark.parametrize(
    ("provider", "whole"),
    [
        ("openai", model_formats.chat_completion),
        ("anthropic", model_formats.message),
        ("google", model_formats.gemini_content),
    ],
)
def test_a_server_that_ignores_streaming_is_paid_only_once(ask, model, provider, whole):
    output = ask(Reply(200, whole(Say("Hello."), MODELS[provider])))

    assert (output.summary, output.tokens_used, len(model.requests)) == ("Hello.", 42, 1)
    assert output.cost == ask("Hello.").cost > 0


def test_a_small_server_may_mislabel_its_stream_and_give_no_finish_reason(ask):
    events = [{"choices": [{"delta": {"content": "Hello"}}]}, "[DONE]"]

    output = ask(Raw(b"".join(map(model_formats.as_event, events)), content_type="text/plain"))

    assert (output.summary, output.cost) == ("Hello", None)
    assert output.succeeded
    assert "sends no finish_reason" in output.log


@pytest.mark.parametrize("provider", ["azure", "openai-compatible"])
def test_the_cap_is_sent_under_the_name_that_the_server_wants(ask, model):
    ask(Refuse(400, "Unsupported parameter. See 'max_completion_tokens'."), "Hi", max_tokens=20)

    names = [name for request in model.requests for name in request.body if "max_" in name]
    assert sorted(names) == ["max_completion_tokens", "max_tokens"]


@every_provider
@pytest.mark.parametrize(
    ("reason", "how"), [("length", "at the token limit"), ("content_filter", "content filter")]
)
def test_an_answer_that_was_cut_off_is_never_a_pass(ask, reason, how):
    output = ask(Say('{"passed": true}', reason), wants_verdict=True)

    assert (output.succeeded, output.passed, output.tokens_used) == (False, None, 42)
    assert how in output.error_message


def test_a_refusal_is_a_fail_in_the_models_words(ask):
    refusal = {"choices": [{"delta": {"refusal": "I cannot."}, "finish_reason": "stop"}]}

    assert ask(Stream("", then=[refusal, "[DONE]"])).error_message == "The model refused: I cannot."


@pytest.mark.parametrize("provider", ["google"])
def test_a_prompt_that_gemini_blocks_is_a_fail(ask):
    blocked = model_formats.as_event({"promptFeedback": {"blockReason": "PROHIBITED_CONTENT"}})

    assert "content filter" in ask(Raw(blocked, content_type=EVENTS)).error_message


@every_provider
def test_a_broken_stream_may_pass_and_is_not_tried_again_here(ask, model):
    replies = [
        Stream("Half of", then=[]),
        Stream("Half of", then=["[DONE]"]),
        Stream("Half of", then=['{"choices": [{"delta": {"con']),
        Stream(
            "Half of", then=["[1, 2]", {"choices": 3, "candidates": 3, "type": "message_delta"}]
        ),
        Raw(b"", content_type=EVENTS),
        Raw(bytes(range(256)), content_type=EVENTS),
        Reply(200, b"data: {", {"Content-Length": "500"}),
        Reply(200, ""),
        HangUp(),
        HangUp(reset=True),
        Refuse(500),
        Refuse(529, "Overloaded", "overloaded_error"),
    ]
    for reply in replies:
        with pytest.raises(TransientError) as raised:
            ask(reply)
        assert raised.value.sent == "Write it."
    assert len(model.requests) == len(replies)


def error_event(provider, status, kind, message):
    if provider == "anthropic":
        return {"type": "error", "error": {"type": kind, "message": message}}
    return {"error": {"code": status, "message": message}}


@every_provider
def test_an_error_within_a_stream_is_sorted_as_any_other(ask, provider):
    def fail(*error):
        return ask(Stream("Half of", then=[error_event(provider, *error)]))

    with pytest.raises(TransientError, match=r"Overloaded \[hidden\]"):
        fail(503, "overloaded_error", f"Overloaded {KEY}")
    with pytest.raises(RequestRefusedError, match="too long"):
        fail(400, "invalid_request_error", "The prompt is too long.")
    pause = fail(429, "rate_limit_error", "Try again in 7s.")
    assert (pause.result, pause.retry_after) == (
        AgentResult.PAUSED_RATE_LIMIT,
        timedelta(seconds=7),
    )


@pytest.mark.parametrize("provider", ["openrouter"])
def test_openrouter_is_left_to_judge_a_name_with_no_vendor(ask):
    assert ask("Hi", settings={"model": "auto"}).summary == "Hi"


@pytest.mark.parametrize("provider", ["openrouter"])
def test_openrouter_is_believed_on_the_ending_and_the_cost(ask):
    def ending(reason):
        choice = {"index": 0, "delta": {}, "finish_reason": reason, "native_finish_reason": "done"}
        usage = {"prompt_tokens": 3, "completion_tokens": 2, "total_tokens": 5, "cost": 0.25}
        chunk = {"id": "1", "object": "chat.completion.chunk", "created": 1, "model": "a/b"}
        return Stream("Hi", then=[{**chunk, "choices": [choice], "usage": usage}, "[DONE]"])

    output = ask(ending("stop"))
    with pytest.raises(TransientError) as raised:
        ask(ending("error"))

    assert output.succeeded
    assert output.cost == raised.value.cost == Decimal("0.25")


@pytest.mark.parametrize(
    ("replies", "kind"),
    [(PASSING, TransientError), (REFUSED, RequestRefusedError), (BROKEN, CannotRunError)],
)
def test_errors_are_sorted_as_for_the_openai_type(ask, replies, kind):
    for reply in replies:
        with pytest.raises(CannotRunError) as raised:
            ask(reply)
        assert raised.type is kind, reply


@every_provider
def test_limits_pause_and_other_refusals_name_their_cause(ask, model):
    limited = ask(Refuse(429, headers={"Retry-After": "600"}))
    spent = ask(Refuse(400, "Your credit balance is too low."))
    with pytest.raises(RequestRefusedError):
        ask(Refuse(400, "prompt is too long: 250000 tokens > 200000 maximum"))
    with pytest.raises(CannotRunError, match="did not send a chat completion"):
        ask(Raw(b"<html>Welcome</html>"))
    with pytest.raises(CannotRunError, match=r"answered 401: Wrong key \[hidden\]") as raised:
        ask(Refuse(401, f"Wrong key {KEY}"))

    assert raised.type is CannotRunError
    assert (limited.result, limited.retry_after.seconds) == (AgentResult.PAUSED_RATE_LIMIT, 600)
    assert spent.result is AgentResult.PAUSED_TOKENS
    assert len(model.requests) == 5


@every_api
def test_a_dead_endpoint_is_named(ask):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"

        with pytest.raises(TransientError, match=f"{url}.* could not be reached") as raised:
            ask("Hello.", settings={"base_url": url})
    assert raised.value.is_unreachable


@every_api
def test_the_key_does_not_follow_a_redirect_to_another_site(ask):
    with FakeModel() as other, pytest.raises(CannotRunError, match="another site"):
        ask(Reply(307, headers={"Location": f"{other.url}/v1/chat/completions"}))
    assert other.requests == []


@every_api
def test_the_servers_proxy_is_used(ask, model, monkeypatch):
    monkeypatch.setenv("http_proxy", model.url)
    monkeypatch.setenv("no_proxy", "unrelated.invalid")

    assert ask("Hello.", settings={"base_url": "http://model.invalid/v1"}).succeeded
    assert model.requests[0].path.startswith("http://model.invalid/v1")


def test_a_key_that_is_repeated_in_pieces_is_never_shown(ask):
    live = []
    pieces = [{"choices": [{"delta": {"content": text}}]} for text in (KEY[:5], KEY[5:], " ke")]
    end = {"choices": [{"delta": {}, "finish_reason": "stop"}]}

    output = ask(Stream("It is ", then=[*pieces, end]), prompt=KEY, supervision=watching(live))

    assert output.summary == "".join(live) == "It is [hidden] ke"
    assert output.sent == "[hidden]"


@every_api
def test_an_endless_stream_is_stopped(ask, monkeypatch):
    with pytest.raises(CannotRunError, match="a line over the limit of 4,194,304 bytes"):
        ask(Raw(b"data: " + b"y" * 65536, endless=True, content_type=EVENTS))

    monkeypatch.setattr("pipelines.agents.adapters.sdk.transport.MAX_STREAM_BYTES", 200_000)
    with pytest.raises(CannotRunError, match="more than the limit of 200,000 bytes"):
        ask(Raw(b"\n" * 1000, endless=True, content_type=EVENTS))


def test_a_long_answer_is_held_to_the_output_limit(ask):
    output = ask("word " * 500, supervision=Supervision(output_limit=300))

    assert len(output.summary) <= 300


@every_api
def test_the_answer_is_shown_on_the_callers_thread_before_it_ends(ask):
    seen, threads = threading.Event(), set()

    def on_output(stream, text):
        threads.add(threading.current_thread())
        seen.set()

    output = ask(Stream("Hello", hold=seen), supervision=Supervision(on_output=on_output))

    assert (output.summary, threads) == ("Hello", {threading.current_thread()})


@every_api
def test_cancelling_hangs_up_on_the_service(ask, model):
    cancel = CancelSignal()
    threading.Thread(target=lambda: model.asked.wait(60) and cancel.set()).start()

    with pytest.raises(WorkCancelledError):
        ask(Hang(), supervision=Supervision(cancel=cancel))
    assert model.hung_up.wait(60)


@every_api
def test_a_watcher_that_fails_hangs_up_in_mid_stream(ask, model):
    def on_output(stream, text):
        raise OSError

    with pytest.raises(OSError):  # noqa: PT011
        ask(Hang(after="Half of"), supervision=Supervision(on_output=on_output))
    assert model.hung_up.wait(60)


def test_a_stream_that_stalls_is_a_fail(ask):
    output = ask(Hang(after="Half of"), supervision=Supervision(timeout=timedelta(seconds=0.2)))

    assert (output.error_message, output.sent) == ("The model timed out after 0.2s.", "Write it.")


def test_no_more_calls_are_in_flight_than_allowed(model):
    pairs, in_flight, counts = threading.Barrier(2, timeout=60), [], []

    def answer(request):
        in_flight.append(request)
        counts.append(len(in_flight))
        pairs.wait()
        in_flight.pop()
        return "Hello."

    def call(_):
        adapter = adapter_for("model", {**model.model_config, "max_concurrent": 2})
        return adapter.run(AgentRequest(prompt="Hi")).succeeded

    model.script(answer)
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(call, range(8)))
    assert max(counts) == 2


def test_a_cancelled_call_gives_up_its_turn(model):
    adapter = adapter_for("model", {**model.model_config, "max_concurrent": 1})
    model.script(Hang(), "Hello.")
    first, second = (event_loop.submit(adapter.ask(AgentRequest(prompt="Hi"))) for _ in range(2))
    assert model.asked.wait(60)
    assert len(model.requests) == 1

    first.cancel()

    assert second.result(60).summary == "Hello."


@pytest.mark.parametrize(
    ("provider", "prices"),
    [
        ("openai", ("0.15", "0.6")),
        ("azure", ("0.15", "0.6")),
        ("openrouter", ("0.15", "0.6")),
        ("anthropic", ("3", "15")),
        ("google", ("0.3", "2.5")),
    ],
)
def test_the_cost_comes_from_published_prices(ask, prices):
    assert ask("Hello.").cost == (30 * Decimal(prices[0]) + 12 * Decimal(prices[1])) / 10**6


@pytest.mark.parametrize("provider", ["openai", "ollama", "openai-compatible"])
def test_an_unknown_model_costs_what_the_agent_says_if_it_does(ask):
    own = {"model": "mine", "input_price": 0.1, "output_price": 2}

    assert ask("Hello.", settings={"model": "mine"}).cost is None
    assert ask("Hello.", settings=own).cost == Decimal("0.000027")


@pytest.mark.parametrize("provider", ["ollama"])
def test_a_prompt_that_ollama_cut_is_warned_of(ask):
    usage = {"prompt_tokens": 4096, "completion_tokens": 1, "total_tokens": 4097}
    end = {"choices": [{"delta": {}, "finish_reason": "stop"}], "usage": usage}

    assert "OLLAMA_CONTEXT_LENGTH" in ask(Stream("Hi", then=[end]), prompt="x" * 18_000).log
