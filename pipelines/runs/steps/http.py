"""HTTP steps: one request to a connection, and what its answer means."""

import json
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.conf import settings

from pipelines.agents.adapters import CannotRunError, TransientError
from pipelines.agents.adapters.base import wait_for
from pipelines.agents.adapters.foreign import excerpt
from pipelines.agents.calls import next_try
from pipelines.agents.connections import fill_headers
from pipelines.agents.models import Connection
from pipelines.agents.processes.redaction import HIDDEN, Redactor
from pipelines.agents.secrets import reveal
from pipelines.bounded_json import check_storable, parse_json
from pipelines.graph import InvalidInputError
from pipelines.graph.fields import Field, FieldType, check_values
from pipelines.graph.limits import describe_size
from pipelines.runs.steps.execution import StepExecution, bounded
from pipelines.runs.steps.http_exchange import Exchange, status_of
from pipelines.runs.steps.http_request import build_request
from pipelines.runs.steps.results import StepResult
from pipelines.runs.steps.retries import waiting_between_tries
from pipelines.web import Response

DEFAULT_TIMEOUT = timedelta(seconds=30)


def send(execution: StepExecution) -> StepResult:
    step = execution.step
    connection = Connection.objects.get(pk=step.connection_id)
    secrets = reveal(connection.secret_ids)
    redactor = Redactor(secrets.values())
    request = build_request(
        connection.base_url, step.config, execution.variables(), execution.idempotency_key
    )
    shown_headers = fill_headers(connection.headers, dict.fromkeys(secrets, HIDDEN))
    execution.note_sent(redactor.hide(request.as_text(shown_headers)))

    headers = fill_headers(connection.headers, secrets)
    exchange = Exchange(request, connection.base_url, headers, redactor)
    with waiting_between_tries(execution, str(connection)):
        response = _try_once(execution, exchange)
    return _result_of(execution, response, redactor)


def _try_once(execution: StepExecution, exchange: Exchange) -> Response:
    supervision = execution.supervision(DEFAULT_TIMEOUT)
    failures = execution.record.call_failures
    try:
        return wait_for(exchange.response(supervision.timeout), supervision.cancel)
    except TransientError as error:
        gave_up = CannotRunError(f"{error} It was tried {failures + 1} times.")
        raise next_try(error, failures) or gave_up from error


def _result_of(execution: StepExecution, response: Response, redactor: Redactor) -> StepResult:
    body = redactor.hide(response.text)
    answered = f"The service answered {status_of(response)}"
    if response.ok:
        execution.log(f"{answered}.\n")
        try:
            return StepResult(True, bounded(body), data=_returned(execution.step.returns, body))
        except InvalidInputError as error:
            problem = f"{answered}, but not with what the step returns: {str(error).rstrip('.')}."
    elif 300 <= response.status < 400 and (target := response.headers.get("location")):
        problem = (
            f"{answered}, and its redirect to {excerpt(redactor.hide(target))} was not followed. "
            "Check the path and the connection's base URL."
        )
    else:
        problem = f"{answered}."
    return StepResult(False, bounded(body), execution.blame(problem))


def _returned(fields: Mapping[str, Field], body: str) -> dict[str, Any] | None:
    """Only the declared fields are kept. Raises InvalidInputError."""
    if not fields:
        return None
    answer = parse_json(body)
    if isinstance(answer, list) and [field.type for field in fields.values()] == [FieldType.LIST]:
        answer = dict.fromkeys(fields, answer)  # many services answer with a bare list
    data = {
        name: value for name, value in check_values(fields, answer, "").items() if name in fields
    }
    check_storable(data)
    if len(json.dumps(data, ensure_ascii=False).encode()) > settings.GATELINE_MAX_OUTPUT_BYTES:
        limit = describe_size(settings.GATELINE_MAX_OUTPUT_BYTES)
        raise InvalidInputError(f"the fields are over the limit of {limit}")
    return data
