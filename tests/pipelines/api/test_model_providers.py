import socket
from datetime import timedelta

import pytest

from pipelines.agents.models import Agent, Secret
from tests.support.fake_model import FakeModel, Hang, Refuse, Reply, Say
from tests.support.secrets import VALUE, make_secret

ROOT = "/api/v1/model-providers"


@pytest.fixture
def model():
    with FakeModel("Hello there.", key=VALUE) as fake:
        yield fake


@pytest.fixture
def post(api, admin, model):
    def send(route, user=admin, **body):
        body = {"base_url": f"{model.url}/v1", "api_key": VALUE, **body}
        return api(user).post(f"{ROOT}/{route}", body)

    return send


def test_the_providers_say_what_they_need(api, viewer):
    providers = api(viewer).get(ROOT).json()["results"]

    assert {each["name"]: (each["needs_key"], each["needs_base_url"]) for each in providers} == {
        "openai": (True, False),
        "anthropic": (True, False),
        "google": (True, False),
        "azure": (True, True),
        "openrouter": (True, False),
        "ollama": (False, False),
        "openai-compatible": (False, True),
    }


@pytest.mark.parametrize("route", ["models", "test"])
def test_only_those_who_may_send_keys_elsewhere_may_try(post, designer, model, route):
    assert post(f"openai-compatible/{route}", designer).status_code == 403
    assert model.requests == model.listings == []


@pytest.mark.parametrize(
    ("provider", "offered", "expected"),
    [
        (
            "openai",
            [
                "whisper-1",
                "o3",
                "gpt-4o",
                "gpt-5-mini",
                "text-embedding-3",
                "gpt-5.4-mini",
                "tts-1",
            ],
            ["gpt-5.4-mini", "gpt-5-mini", "gpt-4o", "o3"],
        ),
        (
            "anthropic",
            ["claude-opus-5", "claude-sonnet-4-20250514", "claude-sonnet-4-6"],
            ["claude-sonnet-4-6", "claude-sonnet-4-20250514", "claude-opus-5"],
        ),
        (
            "google",
            [
                "gemini-2.5-pro",
                {"name": "models/aqa", "supportedGenerationMethods": ["generateAnswer"]},
                "gemini-2.5-flash",
            ],
            ["gemini-2.5-flash", "gemini-2.5-pro"],
        ),
        (
            "ollama",
            ["qwen3", "nomic-embed-text", "gemma3", "qwen3", {"id": 7}, None],
            ["qwen3", "gemma3"],
        ),
        ("ollama", [], []),
    ],
)
def test_models_that_chat_are_listed_best_first(post, model, provider, offered, expected):
    model.models = offered

    assert post(f"{provider}/models", base_url=model.url).json() == {"models": expected}
    assert model.listings[0].key == VALUE


def test_an_azure_deployment_is_its_own_list(post, model):
    url = f"{model.url}/openai/deployments/mine?api-version=2024-10-21"

    assert post("azure/models", base_url=url).json() == {"models": ["mine"]}


def test_a_list_that_cannot_be_had_says_why(post, model, monkeypatch):
    def problem(**body):
        response = post("openai-compatible/models", **body)
        assert response.status_code == 400
        return response.json()["detail"]

    assert "answered 401: Incorrect API key provided: [hidden]" in problem(api_key="wrong-key-123")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"{url}/models could not be reached" in problem(base_url=url)
    monkeypatch.setattr(model, "list_models", lambda _: Reply(200, "<html>Welcome</html>"))
    assert "often ends in /v1" in problem()


def test_a_pasted_key_is_tried_and_not_stored(post, model):
    result = post("openai/test", model="gpt-4o-mini", api_key=f" {VALUE}\n").json()

    assert result.pop("seconds") >= 0
    assert result == {"ok": True, "answer": "Hello there.", "error": None, "cost": "0.0000117"}
    assert model.requests[0].body["model"] == "gpt-4o-mini"
    assert Secret.objects.count() == Agent.objects.count() == 0


def test_a_model_that_rambles_or_is_slow_is_connected(post, model, monkeypatch):
    model.script(Say("Hello hello", "length"), Hang(after="Hello hello"))

    rambling = post("ollama/test", model="m").json()
    monkeypatch.setattr("pipelines.api.models.TEST_TIMEOUT", timedelta(seconds=2))
    slow = post("ollama/test", model="m").json()

    for result in (rambling, slow):
        assert (result["ok"], result["answer"], result["error"]) == (True, "Hello hello", None)


def test_a_stored_key_can_be_tried(post):
    make_secret("mine")

    assert post("ollama/test", model="m", api_key="", api_key_secret="mine").json()["ok"]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Refuse(401, f"Wrong key {VALUE}"), "Wrong key [hidden]"),
        (Refuse(429, "Slow down"), "answered 429: Slow down"),
        (Refuse(503, "Loading"), "answered 503: Loading"),
        ("", "answer was empty"),
    ],
)
def test_a_failed_test_says_why_at_once(post, model, reply, cause):
    model.script(reply)

    result = post("openai-compatible/test", model="m").json()

    assert (result["ok"], len(model.requests)) == (False, 1)
    assert cause in result["error"]


@pytest.mark.parametrize(
    ("body", "detail"),
    [
        ({"base_url": ""}, "base_url: This is required for the provider openai-compatible."),
        ({"base_url": "localhost"}, "base_url: This must be an http or https address"),
        ({"model": ""}, "model: This field may not be blank."),
        ({"api_key": "k\u00e9y"}, "api_key: This holds characters that no key has."),
        ({"api_key_secret": "mine"}, "but not both"),
        ({"api_key": None, "api_key_secret": "gone"}, "The secret 'gone' does not exist."),
        ({"api_key_env": "HOME"}, "unknown key 'api_key_env'"),
    ],
)
def test_bad_input_names_its_field_and_sends_nothing(post, model, body, detail):
    response = post("openai-compatible/test", **{"model": "m", **body})

    assert (response.status_code, model.requests) == (400, [])
    assert detail in response.json()["detail"]


def test_an_unknown_provider_is_not_found(post):
    assert "The choices are openai, anthropic" in post("gemini/models").json()["detail"]
