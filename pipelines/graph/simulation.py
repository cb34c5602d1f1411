"""The route that a run would take, given how each step ends."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, Literal

from .checks import check_id, check_object, check_word, inside, wrong_type
from .endings import Ending, Revise
from .errors import Document, InvalidInputError
from .feedback import feedback_after, takes_feedback
from .graph import Graph
from .model import Step
from .routes import next_move
from .rules import require_valid
from .structure import check_step_exists

MAX_ROUTE_LENGTH = 100_000


@dataclass(frozen=True, slots=True)
class FeedbackFlow:
    from_step_id: str
    to_step_id: str


@dataclass(frozen=True, slots=True)
class Simulation:
    route: list[str]
    status: Literal["passed", "failed"]
    #: None where the run goes back.
    edge_ids: list[str | None]
    feedback: list[FeedbackFlow]

    def to_document(self) -> Document:
        return asdict(self)


def simulate(graph: Graph, outcomes: Any = None) -> Simulation:
    """`outcomes` maps step ids to true, false or an outcome's name. Others pass, if they can.

    A list says how a step ends each time that it runs, and its last item repeats.
    """
    step = require_valid(graph)
    endings = _check_outcomes(graph, outcomes)
    route: list[str] = []
    edge_ids: list[str | None] = []
    feedback: list[FeedbackFlow] = []
    feedback_from: str | None = None
    times_run: Counter[str] = Counter()
    rounds_used: Counter[str] = Counter()
    while len(route) < max(MAX_ROUTE_LENGTH, len(graph.steps)):
        route.append(step.id)
        chosen = endings.get(step.id) or step.endings[:1]
        ending = chosen[min(times_run[step.id], len(chosen) - 1)]
        times_run[step.id] += 1
        if feedback_from and takes_feedback(step):
            feedback.append(FeedbackFlow(feedback_from, step.id))
        feedback_from = feedback_after(
            step, ending.passed, held=feedback_from, output=step.id, is_own=feedback_from == step.id
        )
        move = next_move(graph, step.id, ending, rounds_used[step.id])
        if move is None:
            return Simulation(route, "passed" if ending.passed else "failed", edge_ids, feedback)
        if isinstance(move, Revise):
            rounds_used[step.id] += 1
            edge_ids.append(None)
            step = graph.steps[move.step]
        else:
            edge_ids.append(move.id)
            step = graph.steps[move.target_step_id]
    problem = f"with its rounds, this route is over the limit of {MAX_ROUTE_LENGTH:,} steps"
    raise InvalidInputError(problem, "outcomes")


def _check_outcomes(graph: Graph, outcomes: Any) -> dict[str, tuple[Ending, ...]]:
    endings = {}
    for step_id, given in ({} if outcomes is None else check_object(outcomes, "outcomes")).items():
        check_step_exists(check_id(step_id, "outcomes"), graph.steps)
        each_time = given if isinstance(given, list) and given and graph.format > 1 else [given]
        field = inside("outcomes", step_id)
        endings[step_id] = tuple(_ending(graph.steps[step_id], each, field) for each in each_time)
    return endings


def _ending(step: Step, given: Any, field: str) -> Ending:
    """A step that cannot pass, or cannot fail, ends as it must."""
    possible = step.endings
    if isinstance(given, bool):
        return next((ending for ending in possible if ending.passed == given), possible[0])
    if not (step.outcomes and isinstance(given, str)):
        expected = "true, false or an outcome" if step.outcomes else "true or false"
        raise wrong_type(given, expected, field)
    names = [ending.outcome for ending in possible if ending.outcome]
    return Ending(True, check_word(given, field, names))
