"""Keeping an agent's record, and its task's page, true while the agent works."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from pipelines.agents.adapters import AgentOutput, AgentRequest, CannotRunError, RequestRefusedError
from pipelines.agents.calls import TryAgainLater, adapter_of, call_agent
from pipelines.agents.models import Agent
from pipelines.agents.processes import ProcessIdentity
from pipelines.background.reporting import reporting
from pipelines.text import storable_text
from tasks.live import announce_change
from tasks.orchestrator.tokens import add_cost, charge
from tasks.orchestrator.turn import Turn

logger = logging.getLogger(__name__)

LIVE_TAIL_LENGTH = 16_000
SECONDS_BETWEEN_REPORTS = 0.5


class WatchedAgent:
    def __init__(self, turn: Turn, agent: Agent, *, shows_output: bool = False) -> None:
        self._turn = turn
        self._agent = agent
        self._shows_output = shows_output
        self._tails = {"stdout": "", "stderr": ""}
        self._has_news = False
        self._has_started = False

    def call(
        self, request: AgentRequest, on_start: Callable[[], object] = lambda: None
    ) -> AgentOutput:
        """Raises what `call_agent` does."""
        turn, agent = self._turn, self._agent

        def note_process(process: ProcessIdentity) -> None:
            turn.lease.note_child(process)
            self._has_started = True
            self._record().update(pid=process.pid)
            on_start()

        timeout = settings.GATELINE_TASK_TIMEOUT
        if request.wants_verdict:
            timeout = settings.GATELINE_CHECK_TIMEOUT
        supervision = turn.lease.supervision(timeout, self._note_output)
        request = replace(request, supervision=replace(supervision, on_start=note_process))
        self.report_for_work()
        if not adapter_of(agent).starts_program:
            on_start()
        attempt = turn.attempt
        try:
            with reporting(self._report, every_seconds=SECONDS_BETWEEN_REPORTS):
                output = call_agent(
                    agent, request, charge=partial(charge, attempt), failures=attempt.call_failures
                )
        except TryAgainLater as wait:
            add_cost(attempt, wait.cost)
            attempt.store(call_failures=wait.failures)
            raise
        except CannotRunError as error:
            add_cost(attempt, error.cost)
            raise
        finally:
            self._record().update(pid=None, last_heartbeat=timezone.now())
            self._store_output()
        add_cost(attempt, output.cost)
        if attempt.call_failures:
            attempt.store(call_failures=0)
        return output

    def report_for_work(self) -> None:
        folder = self._turn.attempt.folder
        self._record().update(checkout_path=folder, last_heartbeat=timezone.now())

    def is_to_blame(self, error: CannotRunError) -> bool:
        """Whether a failure to run is the agent's own, rather than brought by this task."""
        if isinstance(error, RequestRefusedError):
            return False
        task, folder = self._turn.task, self._turn.attempt.folder
        if folder != self._agent.config.get("cwd") and not Path(folder).is_dir():
            return False
        return not (self._has_started and (task.mcp_servers or task.tools))

    def describe(self, error: CannotRunError) -> str:
        what = "cannot take this" if isinstance(error, RequestRefusedError) else "cannot run"
        return f"The agent '{self._agent.pk}' {what}. {error}"

    def put_in_error(self, error: CannotRunError) -> str:
        """Takes the agent out of service, as it would fail each task alike. Returns a note."""
        logger.warning("%s", self.describe(error))
        self._record().update(state=Agent.State.ERROR, error=storable_text(str(error)))
        return f"{self.describe(error)}\nIt stays in ERROR until an operator resets it."

    def _record(self) -> QuerySet[Agent]:
        """Empty once the agent has been released, so that late news changes nothing."""
        return Agent.objects.filter(pk=self._agent.pk, current_task_id=self._turn.task.pk)

    def _note_output(self, stream: str, text: str) -> None:
        self._tails[stream] = (self._tails[stream] + text)[-LIVE_TAIL_LENGTH:]
        self._has_news = True

    def _report(self) -> None:
        if self._has_news:
            self._has_news = False
            self._record().update(last_heartbeat=timezone.now())
            self._store_output()

    def _store_output(self) -> None:
        """Not fenced: what a stopped agent printed is worth reading, and decides nothing."""
        attempt = self._turn.attempt
        output, log = self._tails["stdout"], self._tails["stderr"]
        if self._shows_output and (output, log) != (attempt.output, attempt.log):
            attempt.store(output=output, log=log)
            announce_change(attempt.task_id)
