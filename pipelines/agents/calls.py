"""The one way to call an agent, for steps, tasks and hooks alike.

It decides what is tried again and when, pauses an agent that has reached a limit, and counts the
tokens. It never sleeps: a wait is a `TryAgainLater`, whose time the caller stores on its record.
The database is used before and after each request, and not while one is in flight.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Case, F, Value, When
from django.dispatch import Signal
from django.utils import timezone

from pipelines.agents.adapters import (
    Adapter,
    AgentOutput,
    AgentRequest,
    CannotRunError,
    InvalidConfigError,
    TransientError,
    adapter_for,
)
from pipelines.agents.models import Agent, charge_agent
from pipelines.agents.processes.environment import hide_secrets
from pipelines.agents.secrets import reveal

#: The wait after each transient fault in a row. The fault after the last is an outage.
BACKOFF_SECONDS = (1, 2, 4, 8, 15, 30)
#: Fewer where nothing listens, so that a mistyped address is soon reported.
MAX_RETRIES_IF_UNREACHABLE = 3
PAUSE_AFTER_AN_OUTAGE = timedelta(minutes=5)

#: Counts tokens on the caller's own records.
Charge = Callable[[int], object]
#: With `tokens`, for every call, in the transaction that counts them.
tokens_charged = Signal()


class TryAgainLater(Exception):
    """Make the same call at `until`, passing `failures` back. The text says why."""

    def __init__(self, cause: str, until: datetime, *, failures: int = 0, log: str = "") -> None:
        super().__init__(cause)
        self.until = until
        #: Transient faults in a row.
        self.failures = failures
        #: What the agent's program wrote to stderr.
        self.log = log
        #: As in an answer, for a call that broke off.
        self.cost: Decimal | None = None
        self.sent = ""

    @property
    def is_limit(self) -> bool:
        """A rate limit or a quota. The agent is paused until it lifts."""
        return self.failures == 0


class OutageError(CannotRunError):
    """A transient fault outlasted every retry. The agent is paused until `until`."""

    def __init__(self, message: str, until: datetime) -> None:
        super().__init__(message)
        self.until = until


def adapter_of(agent: Agent) -> Adapter:
    """Raises CannotRunError."""
    try:
        return adapter_for(agent.agent_type, agent.config)
    except InvalidConfigError as error:
        raise CannotRunError(f"The agent '{agent.id}' is set up wrongly: {error}") from error


def call_agent(
    agent: Agent, request: AgentRequest, *, charge: Charge, failures: int
) -> AgentOutput:
    """The agent's pass, fail or question. `failures` is that of the last TryAgainLater, or 0.

    Raises TryAgainLater, CannotRunError and WorkCancelledError.
    """
    request = replace(request, secrets=reveal(agent.secret_ids))
    output = _ask(agent, request, charge, failures)
    if not output.is_garbled:
        return output
    if show := request.supervision.on_output:
        show("stdout", "\n\n")  # between the two answers, for those who watch
    try:
        second = _ask(agent, replace(request, garbled=output), charge, failures)
    except (CannotRunError, TryAgainLater) as error:
        error.cost = _sum(output.cost, error.cost)
        raise
    return replace(
        second,
        cost=_sum(output.cost, second.cost),
        tokens_used=output.tokens_used + second.tokens_used,
        files_changed=tuple(dict.fromkeys(output.files_changed + second.files_changed)),
        log=f"{output.log}Asked again. {output.error_message}\n{second.log}",
    )


def _ask(agent: Agent, request: AgentRequest, charge: Charge, failures: int) -> AgentOutput:
    try:
        output = adapter_of(agent).run(request)
    except CannotRunError as error:
        _charge(agent, charge, error.tokens_used)
        error.sent = _without_secrets(error.sent, request)
        if isinstance(error, TransientError):
            wait = _after_transient_fault(agent, error, failures)
            wait.cost, wait.sent = error.cost, error.sent
            raise wait from error
        raise
    _charge(agent, charge, output.tokens_used)
    output = replace(output, sent=_without_secrets(output.sent, request))
    if output.paused:
        until = _pause(agent, output.retry_after or timedelta(0))
        cause = output.error_message or f"The agent answered {output.result}."
        limit = TryAgainLater(cause, until, log=output.log)
        limit.sent = output.sent
        raise limit
    return output


def _without_secrets(text: str, request: AgentRequest) -> str:
    return hide_secrets(text, request.secrets.values())


def _sum(first: Decimal | None, second: Decimal | None) -> Decimal | None:
    return second if first is None else first + (second or 0)


def _after_transient_fault(
    agent: Agent, error: TransientError, failures: int
) -> OutageError | TryAgainLater:
    if wait := next_try(error, failures):
        return wait
    message = f"{str(error).rstrip('.')}. It was tried {failures + 1} times."
    return OutageError(message, _pause(agent, PAUSE_AFTER_AN_OUTAGE))


def next_try(error: TransientError, failures: int) -> TryAgainLater | None:
    """When to try again after `failures` earlier faults in a row. None if they are too many."""
    if failures >= (MAX_RETRIES_IF_UNREACHABLE if error.is_unreachable else len(BACKOFF_SECONDS)):
        return None
    # Spread out, so that calls which failed together do not all come back together.
    backoff = timedelta(seconds=BACKOFF_SECONDS[failures] * random.uniform(0.8, 1.2))
    wait = max(backoff, error.retry_after or backoff)
    return TryAgainLater(str(error), timezone.now() + wait, failures=failures + 1)


def _pause(agent: Agent, wait: timedelta) -> datetime:
    """Any task would meet the same limit, so the agent is given none meanwhile."""
    until = timezone.now() + wait
    state = Case(When(state=Agent.State.IDLE, then=Value(Agent.State.PAUSED)), default=F("state"))
    Agent.objects.filter(pk=agent.pk).update(paused_until=until, state=state)
    return until


def _charge(agent: Agent, charge: Charge, tokens: int) -> None:
    """Under no fence: tokens are spent even if the work has been cancelled meanwhile."""
    if tokens:
        with transaction.atomic():
            charge(tokens)  # first, as a task's lock comes before its agent's
            charge_agent(agent.pk, tokens)
            tokens_charged.send(Agent, tokens=tokens)
