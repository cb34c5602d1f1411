"""Agent and gate steps, and who answers them."""

from dataclasses import replace

from django.db.models import Case, Q, When

from pipelines.agents.adapters import person_types
from pipelines.agents.models import Agent, Role
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import StepResult
from pipelines.runs.steps.seats import SOLE_SEAT, Seat, consult


def ask_agent(execution: StepExecution, *instructions: str) -> StepResult:
    return consult(execution, _seat_of(execution), execution.text("prompt"), *instructions)


def judge(execution: StepExecution) -> StepResult:
    seat = _seat_of(execution)
    seat = replace(seat, agent=seat.agent or _first_available_agent())
    criteria = execution.text("criteria")
    instructions = (execution.format.how_to_judge, criteria and f"Criteria: {criteria}")
    result = consult(execution, seat, *instructions, wants_verdict=True)
    output = execution.format.output_of_verdict(execution.record, result)
    return replace(result, output=output, ticket_source=str(seat.role) if seat.role else None)


def _seat_of(execution: StepExecution) -> Seat:
    step = execution.step
    role = Role.objects.get(pk=step.role_id) if step.role_id else None
    agent = role.assigned_agent if role else None
    if agent is None and step.agent_id:
        agent = Agent.objects.get(pk=step.agent_id)
    return Seat(SOLE_SEAT, role, agent)


def _first_available_agent() -> Agent | None:
    """A program that takes no tasks was written for some other step, and may pass anything."""
    # One that has reached a limit is waited for: a 429 must not hand the verdict to another.
    awaits_reply = Q(state=Agent.State.PAUSED, paused_until=None)
    agents = Agent.objects.exclude(state=Agent.State.ERROR).exclude(awaits_reply)
    busy = Case(When(state__in=[Agent.State.IDLE, Agent.State.PAUSED], then=0), default=1)
    program = Case(When(agent_type__in=person_types(), then=0), default=1)
    return agents.order_by(busy, "-takes_tasks", program, "id").first()
