"""Council steps: the members answer, and the leader writes the one result."""

from dataclasses import replace
from typing import Any

from pipelines.agents.models import Council
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.results import MustWait, StepResult
from pipelines.runs.steps.seats import Seat, consult

HOW_TO_LEAD = "You lead this council. Write its one result from the members' answers."


def convene(execution: StepExecution, *leader_instructions: str) -> StepResult:
    council = Council.objects.get(pk=execution.step.council_id)
    leader = Seat("leader", council.leader_role, council.leader_role.assigned_agent)
    members = [
        Seat(f"member {seat.role_id}", seat.role, seat.role.assigned_agent, decides=False)
        for seat in council.seats.select_related("role__assigned_agent")
    ]
    if not execution.record.answers:
        for seat in (*members, leader):  # before anybody's time or tokens are spent
            seat.require_agent()

    answers = _hear(execution, members, Council.Strategy(council.strategy))
    prompt, context = execution.text("prompt"), {"answers": answers}
    if council.strategy != Council.Strategy.VOTE:
        return consult(
            execution, leader, prompt, HOW_TO_LEAD, *leader_instructions, context=context
        )

    in_favour = sum(answer["passed"] for answer in answers)
    carried = 2 * in_favour > len(answers)
    tally = (
        f"The vote {'passed' if carried else 'failed'}: {in_favour} of {len(answers)} in favour."
    )
    result = consult(
        execution, leader, prompt, HOW_TO_LEAD, tally, *leader_instructions, context=context
    )
    return replace(result, passed=carried, output=result.output or tally)


def _hear(
    execution: StepExecution, members: list[Seat], strategy: Council.Strategy
) -> list[dict[str, Any]]:
    in_turn = strategy is Council.Strategy.ROUND_ROBIN
    answers: list[dict[str, Any]] = []
    waits = []
    for seat in members:
        try:
            heard = consult(
                execution,
                seat,
                execution.text("prompt"),
                wants_verdict=strategy is Council.Strategy.VOTE,
                context={"answers": list(answers)} if in_turn else None,
            )
        except MustWait as wait:
            if in_turn:
                raise
            waits.append(wait)  # members who answer alone need not wait for each other
        else:
            output = heard.output or heard.error
            answers.append({"role": seat.role_name, "passed": heard.passed, "output": output})
    if waits:
        raise MustWait.for_any_of(waits)
    return answers
