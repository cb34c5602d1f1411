"""What a request must get past, in this order, before its body is parsed."""

import hashlib
import hmac
import math
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone
from rest_framework import exceptions, status

from pipelines.agents.secrets import SecretUnavailableError, reveal
from pipelines.graph.limits import describe_size
from pipelines.triggers.models import Trigger

_MINUTE = timedelta(minutes=1)


class TooLargeError(exceptions.APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE

    def __init__(self) -> None:
        super().__init__(f"The body is over the limit of {describe_size(max_body_bytes())}.")


class UnreadableKeyError(exceptions.APIException):
    status_code = status.HTTP_503_SERVICE_UNAVAILABLE
    default_detail = "The secret that signs this webhook cannot be read. Enter it again."


class TooOftenError(exceptions.Throttled):
    def __init__(self, seconds: int) -> None:
        rate = settings.GATELINE_MAX_WEBHOOK_RATE
        super().__init__(detail=f"This is over the limit of {rate:,} requests a minute.")
        self.wait = seconds  # for Retry-After alone, so that every such refusal reads the same


def max_body_bytes() -> int:
    limit = min(settings.GATELINE_MAX_WEBHOOK_BYTES, settings.GATELINE_LIMITS.max_document_bytes)
    return int(limit)


def check_size(request: HttpRequest) -> None:
    with suppress(RequestDataTooBig):
        if len(request.body) <= max_body_bytes():
            return
    raise TooLargeError


def check_signature(trigger: Trigger, request: HttpRequest) -> None:
    if trigger.secret_id is None:
        return
    header = trigger.signature_header
    if not (given := request.headers.get(header, "").strip()):
        raise exceptions.PermissionDenied(f"The request has no {header} header.")
    try:
        key = reveal([trigger.secret_id])[trigger.secret_id]
    except SecretUnavailableError:
        raise UnreadableKeyError from None
    expected = f"sha256={hmac.new(key.encode(), request.body, hashlib.sha256).hexdigest()}"
    if not hmac.compare_digest(given.lower().encode(), expected.encode()):
        raise exceptions.PermissionDenied(f"The signature in {header} does not match the body.")


def count_request(trigger: Trigger) -> None:
    """Counts in the trigger's row, so the limit holds over all processes."""
    now, limit = timezone.now(), settings.GATELINE_MAX_WEBHOOK_RATE
    row = Trigger.objects.filter(pk=trigger.pk)
    began_at = trigger.minute_began_at
    if began_at is None or now - began_at >= _MINUTE:
        # Of several requests that find the minute over, one begins the next.
        row.filter(minute_began_at=began_at).update(minute_began_at=now, requests_this_minute=0)
        began_at, trigger.requests_this_minute = now, 0
    has_room = row.filter(requests_this_minute__lt=limit)
    if trigger.requests_this_minute >= limit or not has_room.update(
        requests_this_minute=F("requests_this_minute") + 1
    ):
        raise TooOftenError(math.ceil((began_at + _MINUTE - now).total_seconds()))
