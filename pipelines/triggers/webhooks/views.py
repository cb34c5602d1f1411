import hashlib
import math
from typing import Any

from django.db import transaction
from django.http import HttpRequest, QueryDict
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.errors import ConflictError
from pipelines.graph import InvalidInputError
from pipelines.runs.models import Run
from pipelines.triggers.firing import REFUSALS, fire, latest_inputs, lock_trigger, record_refusal
from pipelines.triggers.models import Trigger
from pipelines.triggers.webhooks import guards
from pipelines.triggers.webhooks.bodies import read_input

MAX_WAIT_SECONDS = 120
NO_SUCH_WEBHOOK = "There is no webhook at this address."


class WebhookView(APIView):
    """Answers 202 at once. With `?wait=`, `editor.webhooks` holds that answer back."""

    authentication_classes = []  # the address is the credential
    permission_classes = []
    schema = None

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # whatever it accepts

    def post(self, request: Request, token: str) -> Response:
        if not (trigger := find_webhook(token)):
            raise exceptions.NotFound(NO_SUCH_WEBHOOK)
        try:
            run = _deliver(trigger, request._request)
        except REFUSALS as error:
            record_refusal(trigger, error)
            raise
        return Response({"run_id": run.pk}, status=status.HTTP_202_ACCEPTED)


def find_webhook(token: str) -> Trigger | None:
    return Trigger.objects.select_related("pipeline").filter(token=token).first()


def seconds_to_wait(query: QueryDict) -> float:
    try:
        if 0 <= (seconds := float(query.get("wait", "0"))) < math.inf:
            return min(seconds, MAX_WAIT_SECONDS)
    except ValueError:
        pass
    raise InvalidInputError("give a number of seconds", "wait")


def _deliver(trigger: Trigger, request: HttpRequest) -> Run:
    guards.check_size(request)
    # Before counting, so that someone without the key cannot use up the real sender's share.
    guards.check_signature(trigger, request)
    _check_enabled(trigger)
    guards.count_request(trigger)
    seconds_to_wait(request.GET)
    input = read_input(request, latest_inputs(trigger.pipeline))
    with transaction.atomic():
        current = lock_trigger(trigger.pk)
        if current.token != trigger.token:
            raise exceptions.NotFound(NO_SUCH_WEBHOOK)
        _check_enabled(current)
        return fire(current, input, idempotency_key=_key_of(trigger, request))


def _check_enabled(trigger: Trigger) -> None:
    if trigger.pipeline.trashed_at:
        raise ConflictError("This webhook's pipeline is in the trash.")
    if not trigger.enabled:
        raise ConflictError("This webhook is turned off.")


def _key_of(trigger: Trigger, request: HttpRequest) -> str:
    """Each webhook has keys of its own, so a sender never gets the result of another's run."""
    key = request.headers.get("Idempotency-Key", "").strip()
    return key and f"webhook:{trigger.pk}:{hashlib.sha256(key.encode()).hexdigest()}"
