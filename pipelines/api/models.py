"""Connecting a model: the providers, their models, and a trial call. Nothing here is stored."""

import time
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines import event_loop
from pipelines.actors import actor_of, require
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.agents.adapters import (
    AgentOutput,
    AgentRequest,
    AgentResult,
    CannotRunError,
    InvalidConfigError,
    sdk,
)
from pipelines.agents.adapters.catalog import list_models
from pipelines.agents.adapters.config import secret_ids
from pipelines.agents.adapters.model import ModelAdapter
from pipelines.agents.adapters.providers import PROVIDERS
from pipelines.agents.processes import Supervision
from pipelines.agents.secrets import reveal
from pipelines.api.declarations import DeclarationViewSet
from pipelines.api.requests import StrictSerializer, body_of, validated
from pipelines.api.routers import ID_PATTERN, Router
from pipelines.api.shapes import Shape
from pipelines.text import storable_text

TEST_PROMPT = "Say hello in one short sentence."
TEST_TIMEOUT = timedelta(seconds=60)
# Room for a model that reasons first, and within the context of the smallest.
TEST_MAX_TOKENS = 500
_TEST_OUTPUT_BYTES = 2000
# The id under which a key from the request is passed as if it were a stored secret.
_PASTED = "api_key"


class ModelProviderSerializer(Shape):
    name = s.CharField()
    label = s.CharField()  # type: ignore[assignment]
    base_url = s.CharField(allow_blank=True, help_text="The default, if there is one.")
    needs_base_url = s.BooleanField()
    needs_key = s.BooleanField()
    key_help = s.CharField()


class ModelAccessSerializer(StrictSerializer):
    base_url = s.CharField(required=False, allow_blank=True, allow_null=True)
    api_key = s.CharField(required=False, allow_blank=True, allow_null=True, write_only=True)
    api_key_secret = s.CharField(
        required=False, allow_blank=True, allow_null=True, help_text="In place of `api_key`."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("api_key") and attrs.get("api_key_secret"):
            raise s.ValidationError("Give api_key or api_key_secret, but not both.")
        return {name: value for name, value in attrs.items() if value}

    def validate_api_key(self, key: str | None) -> str | None:
        if key and not (key.isascii() and key.isprintable()):
            raise s.ValidationError("This holds characters that no key has. Copy it again.")
        return key


class ModelTestSerializer(ModelAccessSerializer):
    model = s.CharField()


class ModelListSerializer(Shape):
    models = s.ListField(child=s.CharField(), help_text="The best first choice is first.")


class ModelTestResultSerializer(Shape):
    ok = s.BooleanField()
    answer = s.CharField(allow_blank=True)
    error = s.CharField(allow_null=True)
    seconds = s.FloatField()
    cost = s.CharField(allow_null=True, help_text="In US dollars, if a price is known.")


class ModelProviderViewSet(DeclarationViewSet):
    """The services that an agent of the type `model` can ask."""

    serializer_class = ModelProviderSerializer
    lookup_field = "name"
    lookup_value_regex = ID_PATTERN

    def get_queryset(self) -> Any:
        return list(PROVIDERS.values())

    @extend_schema(request=ModelAccessSerializer, responses=ModelListSerializer)
    @action(detail=True, methods=["post"])
    def models(self, request: Request, name: str) -> Response:
        """Asks the provider which models it has. Needs the permission `agents.edit_commands`."""
        adapter, secrets = _unsaved_agent(request, name, ModelAccessSerializer)
        try:
            models = event_loop.submit(list_models(adapter.endpoint(secrets))).result()
        except CannotRunError as error:
            raise s.ValidationError(str(error)) from None
        sdk.start_loading(adapter.provider.api)  # a test is likely to follow
        return Response({"models": models})

    @extend_schema(request=ModelTestSerializer, responses=ModelTestResultSerializer)
    @action(detail=True, methods=["post"])
    def test(self, request: Request, name: str) -> Response:
        """Asks the model to say hello, once. Needs the permission `agents.edit_commands`."""
        adapter, secrets = _unsaved_agent(request, name, ModelTestSerializer)
        sdk.start_loading(adapter.provider.api).result()  # which is not the model's time
        started = time.monotonic()
        output = _greet(adapter, secrets)
        ok = bool(output.summary)  # even if it was cut off, the model is connected
        return Response(
            {
                "ok": ok,
                "answer": output.summary,
                "error": None if ok else output.error_message,
                "seconds": round(time.monotonic() - started, 2),
                "cost": None if output.cost is None else f"{output.cost:f}",
            }
        )


def _greet(adapter: ModelAdapter, secrets: dict[str, str]) -> AgentOutput:
    """A model that is too slow to finish has answered with what it had written by then."""
    written: list[str] = []
    request = AgentRequest(
        prompt=TEST_PROMPT,
        max_tokens=TEST_MAX_TOKENS,
        supervision=Supervision(timeout=TEST_TIMEOUT, on_output=lambda _, t: written.append(t)),
        secrets=secrets,
    )
    try:
        output = adapter.run(request)
    except CannotRunError as error:
        return AgentOutput(AgentResult.FAILED, error_message=str(error))
    answer = "" if output.paused else output.summary or "".join(written).strip()
    return replace(output, summary=storable_text(answer, _TEST_OUTPUT_BYTES))


def _unsaved_agent(
    request: Request, provider: str, serializer: type[ModelAccessSerializer]
) -> tuple[ModelAdapter, dict[str, str]]:
    """An adapter for what the request describes, and the secrets that it needs."""
    require(actor_of(request), EDIT_COMMANDS)
    if provider not in PROVIDERS:
        raise Http404(f"There is no provider '{provider}'. The choices are {', '.join(PROVIDERS)}.")
    config = {"provider": provider, "model": "any", **validated(serializer, body_of(request))}
    if pasted := config.pop("api_key", None):
        config["api_key_secret"] = _PASTED
    try:
        adapter = ModelAdapter(config)
        return adapter, {_PASTED: pasted} if pasted else reveal(secret_ids(config))
    except InvalidConfigError as error:
        problem = str(error).removeprefix(f"{error.field} ")
        raise s.ValidationError({error.field.removeprefix("config."): f"This {problem}"}) from None
    except CannotRunError as error:
        raise s.ValidationError({"api_key_secret": str(error)}) from None


router = Router()
router.register("model-providers", ModelProviderViewSet, basename="model-provider")
urlpatterns = router.urls
