"""Getting one answer from one agent, across any waits, and only once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone

from pipelines.agents.adapters import (
    Adapter,
    AgentOutput,
    AgentRequest,
    AgentResult,
    CannotRunError,
)
from pipelines.agents.calls import TryAgainLater, adapter_of, call_agent
from pipelines.agents.models import Agent, Role
from pipelines.runs import inbox
from pipelines.runs.models import Question, Run, WaitingFor
from pipelines.runs.signals import tokens_spent
from pipelines.runs.steps import requests
from pipelines.runs.steps.execution import StepExecution, bounded
from pipelines.runs.steps.results import MustWait, StepResult
from pipelines.runs.steps.retries import waiting_between_tries

DEFAULT_TIMEOUT = timedelta(minutes=30)
#: The key of the seat in a step that asks one agent.
SOLE_SEAT = "agent"


@dataclass(frozen=True)
class Seat:
    """A place in a step, and who fills it at the moment."""

    key: str
    role: Role | None
    agent: Agent | None
    #: Whether its answer is the step's result, as a council member's is not.
    decides: bool = True

    @property
    def role_name(self) -> str:
        return str(self.role or "")

    def require_agent(self) -> Agent:
        if self.agent:
            return self.agent
        if self.role:
            raise CannotRunError(f"The role '{self.role.id}' has no agent assigned to it.")
        raise CannotRunError("It names no agent or role, and no agent is available.")


def consult(
    execution: StepExecution,
    seat: Seat,
    *instructions: str,
    wants_verdict: bool = False,
    context: Mapping[str, Any] | None = None,
) -> StepResult:
    answer = next((each for each in execution.record.answers if each["seat"] == seat.key), None)
    if answer is None:
        parts = (seat.role.instructions if seat.role else "", *instructions)
        request = AgentRequest(
            prompt="\n\n".join(filter(None, parts)),
            context=context or {},
            wants_verdict=wants_verdict,
            outcomes=execution.step.outcomes if seat.decides else (),
            returns=execution.step.returns if seat.decides else {},
            supervision=execution.supervision(DEFAULT_TIMEOUT),
        )
        answer = _Consultation(execution, seat, request).answer()
        execution.record.answers.append(answer)
        execution.journal.store_progress()
    return StepResult(
        answer["passed"],
        answer["output"],
        execution.blame(answer["error"]),
        by_person=bool(answer["person"]),
        **{key: answer.get(key) for key in ("outcome", "data", "edited_work")},
    )


class _Consultation:
    def __init__(self, execution: StepExecution, seat: Seat, request: AgentRequest) -> None:
        self.execution = execution
        self.seat = seat
        self.request = request
        self.owner = inbox.owner_for_run(execution.run.pk)
        self.questions: list[Question] = []
        while question := Question.objects.filter(owner=self.owner, key=self._next_key).first():
            self.questions.append(question)

    @property
    def _next_key(self) -> str:
        record = self.execution.record
        return f"{record.number}:{record.polls}:{self.seat.key}:{len(self.questions)}"

    def answer(self) -> dict[str, Any]:
        if not self.questions:
            return self._ask_agent(self.request)
        # Whoever was asked keeps the seat, even if the role has been given to another since.
        question = self.questions[-1]
        if question.is_open:
            self._wait_or_withdraw(question)
        if question.status == Question.Status.WITHDRAWN:
            problem = f"Nobody answered within {self.execution.text('timeout')}."
            silence = AgentOutput(AgentResult.FAILED, error_message=problem)
            return self._as_answer(question.agent_id, silence)
        if question.kind == Question.Kind.REPLY and question.passed:
            return self._ask_agent(self._request_with_replies())
        if question.kind != Question.Kind.REPLY:
            self._note_sent(question.prompt)
        answer = self._as_answer(
            question.agent_id, question.to_output(), question.answered_by or "?"
        )
        return answer | {"edited_work": question.edited_work}

    def _ask_agent(self, request: AgentRequest) -> dict[str, Any]:
        agent = self.seat.require_agent()
        adapter = adapter_of(agent)
        if adapter.is_person:
            self._note_sent(request.prompt, is_final=False)
            form = requests.answer_form(self.execution) if self.seat.decides else {}
            return self._ask_person(agent, request, **form)
        output = self._call(agent, adapter, requests.for_adapter(self.execution, request, adapter))
        if output.question:
            question = replace(request, prompt=output.question)
            return self._ask_person(agent, question, kind=Question.Kind.REPLY)
        return self._as_answer(agent.id, output)

    def _call(self, agent: Agent, adapter: Adapter, request: AgentRequest) -> AgentOutput:
        failures = self.execution.record.call_failures
        with waiting_between_tries(self.execution, str(agent)):
            self._note_sent(requests.text_sent(request, adapter), is_final=False)
            try:
                output = call_agent(agent, request, charge=self._charge, failures=failures)
            except (CannotRunError, TryAgainLater) as error:
                self._add_cost(error.cost)
                if isinstance(error, CannotRunError) and not error.sent:  # nothing went out
                    self._note_sent("", is_final=False)
                raise
        self._add_cost(output.cost)
        sent = requests.text_sent(request, adapter, output.sent)
        self._note_sent(sent, is_final=not output.question)
        self.execution.log(output.log)
        return output

    def _add_cost(self, cost: Decimal | None) -> None:
        if cost is not None:
            for spender in (self.execution.record, self.execution.run):
                spender.cost = (spender.cost or 0) + cost

    def _note_sent(self, text: str, *, is_final: bool = True) -> None:
        """A council's record has what each seat was sent, added once that seat has answered."""
        record = self.execution.record
        if self.seat.key == SOLE_SEAT:
            self.execution.note_sent(text)
        elif is_final:
            earlier = f"{record.sent}\n\n" if record.answers else ""
            self.execution.note_sent(f"{earlier}To {self.seat.role_name}:\n{text}")

    def _charge(self, tokens: int) -> None:
        self.execution.record.tokens_used += tokens
        run = self.execution.run
        run.tokens_used += tokens
        tokens_spent.send(Run, run=run.top or run, tokens=tokens)

    def _ask_person(self, agent: Agent, request: AgentRequest, **fields: Any) -> dict[str, Any]:
        run, record = self.execution.run, self.execution.record
        with self.execution.journal.writing():
            question = inbox.ask(
                self.owner,
                self._next_key,
                title=f"{record.name} in {run.title}",
                request=requests.for_person(self.execution, request),
                agent_id=agent.id,
                role=self.seat.role_name,
                run=run,
                step_id=record.step_id,
                step_names=requests.step_names(self.execution),
                url=run.get_absolute_url(),
                **fields,
            )
        self.questions.append(question)
        return self.answer()

    def _wait_or_withdraw(self, question: Question) -> None:
        timeout = self.execution.timeout
        until = question.created_at + timeout if timeout else None
        if until is None or until > timezone.now():
            raise MustWait(WaitingFor.PERSON, until, [question.pk])
        with self.execution.journal.writing():
            question.withdraw()

    def _request_with_replies(self) -> AgentRequest:
        *earlier, last = ({"question": q.prompt, "reply": q.feedback} for q in self.questions)
        context = {**self.request.context, **last, "earlier_replies": earlier}
        return replace(self.request, context=context)

    def _as_answer(self, agent_id: str, output: AgentOutput, person: str = "") -> dict[str, Any]:
        return {
            "seat": self.seat.key,
            "role": self.seat.role_name,
            "agent_id": agent_id,
            "person": person,
            "passed": output.succeeded,
            "output": bounded(output.summary),
            "error": bounded(output.error_message or ""),
            "outcome": output.outcome,
            "data": output.data,
        }
