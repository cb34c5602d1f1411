"""Council steps: the members answer, and the leader writes the one result."""

from dataclasses import replace
from typing import Any

from pipelines.agents.models import Council
from pipelines.runs.steps.attempt import Attempt
from pipelines.runs.steps.outcomes import MustWait, Verdict
from pipelines.runs.steps.seats import Seat, consult

HOW_TO_LEAD = "You lead this council. Write its one result from the members' answers."


def convene(attempt: Attempt, *leader_instructions: str) -> Verdict:
    council = Council.objects.get(pk=attempt.step.council_id)
    leader = Seat("leader", council.leader_role, council.leader_role.assigned_agent)
    members = [
        Seat(f"member {seat.role_id}", seat.role, seat.role.assigned_agent)
        for seat in council.seats.select_related("role__assigned_agent")
    ]
    if not attempt.record.answers:
        for seat in (*members, leader):  # before anybody's time or tokens are spent
            seat.require_agent()

    answers = _hear(attempt, members, Council.Strategy(council.strategy))
    prompt, context = attempt.text("prompt"), {"answers": answers}
    if council.strategy != Council.Strategy.VOTE:
        return consult(attempt, leader, prompt, HOW_TO_LEAD, *leader_instructions, context=context)

    in_favour = sum(answer["passed"] for answer in answers)
    carried = 2 * in_favour > len(answers)
    tally = (
        f"The vote {'passed' if carried else 'failed'}: {in_favour} of {len(answers)} in favour."
    )
    result = consult(
        attempt, leader, prompt, HOW_TO_LEAD, tally, *leader_instructions, context=context
    )
    return replace(result, passed=carried, output=result.output or tally)


def _hear(
    attempt: Attempt, members: list[Seat], strategy: Council.Strategy
) -> list[dict[str, Any]]:
    in_turn = strategy is Council.Strategy.ROUND_ROBIN
    answers: list[dict[str, Any]] = []
    waits = []
    for seat in members:
        try:
            verdict = consult(
                attempt,
                seat,
                attempt.text("prompt"),
                wants_verdict=strategy is Council.Strategy.VOTE,
                context={"answers": list(answers)} if in_turn else None,
            )
        except MustWait as wait:
            if in_turn:
                raise
            waits.append(wait)  # members who answer alone need not wait for each other
        else:
            output = verdict.output or verdict.error
            answers.append({"role": seat.role_name, "passed": verdict.passed, "output": output})
    if waits:
        raise MustWait.for_any_of(waits)
    return answers
