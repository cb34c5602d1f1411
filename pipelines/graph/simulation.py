"""The route that a run would take, given how each step ends."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import Any, Literal, TypeAlias

from .checks import check_id, check_object, check_word, inside, wrong_type
from .endings import Ending, Revise
from .errors import Document, InvalidInputError
from .feedback import feedback_after, feedback_after_branches, takes_feedback
from .graph import Graph
from .model import Edge, Step
from .regions import Region, regions_of
from .routes import next_move
from .rules import require_valid
from .structure import check_step_exists

MAX_ROUTE_LENGTH = 100_000


@dataclass(frozen=True, slots=True)
class FeedbackFlow:
    from_step_id: str
    to_step_id: str


@dataclass(frozen=True, slots=True)
class Visit:
    """One time that a step runs."""

    step_id: str
    passed: bool
    outcome: str | None
    #: The id of its innermost branch.
    branch: str | None
    #: Those that the run takes from it: several for a fork, and none if it ends or goes back.
    edge_ids: list[str]
    went_back_to: str | None


@dataclass(frozen=True, slots=True)
class Simulation:
    #: A fork is followed by each of its branches, whole, and then by its join.
    route: list[str]
    status: Literal["passed", "failed"]
    #: None where the run goes back, or a branch ends early. For a fork, its first edge.
    edge_ids: list[str | None]
    feedback: list[FeedbackFlow]
    #: One for each step of the route, if that has a fork, since only then do they say more.
    visits: list[Visit] | None = None

    def to_document(self) -> Document:
        return {key: value for key, value in asdict(self).items() if value is not None}


def simulate(graph: Graph, outcomes: Any = None) -> Simulation:
    """`outcomes` maps step ids to true, false or an outcome's name. Others pass, if they can.

    A list says how a step ends each time that it runs, and its last item repeats.
    A join ends as its branches decide.
    """
    step_id: str | None = require_valid(graph).id
    run = _Run(graph, _check_outcomes(graph, outcomes))
    visits, limit = run.visits, max(MAX_ROUTE_LENGTH, len(graph.steps))
    while step_id is not None:
        if len(visits) == limit:
            problem = f"with its rounds, this route is over the limit of {MAX_ROUTE_LENGTH:,} steps"
            raise InvalidInputError(problem, "outcomes")
        step_id = run.visit(graph.steps[step_id])
    return Simulation(
        route=[visit.step_id for visit in visits],
        status="passed" if visits[-1].passed else "failed",
        edge_ids=[next(iter(visit.edge_ids), None) for visit in visits[:-1]],
        feedback=run.flows,
        visits=visits if run.join_results else None,
    )


#: The steps that it comes from: several after a join.
_Feedback: TypeAlias = tuple[str, ...] | None


@dataclass(slots=True)
class _OpenFork:
    region: Region
    held: _Feedback
    #: How each branch that has run ended, and with what feedback.
    ends: list[tuple[bool, _Feedback]] = field(default_factory=list)


class _Run:
    """A run that takes a fork's branches one after another."""

    def __init__(self, graph: Graph, endings: dict[str, tuple[Ending, ...]]) -> None:
        self.graph, self.endings = graph, endings
        self.visits: list[Visit] = []
        self.flows: list[FeedbackFlow] = []
        self.join_results: dict[str, bool] = {}
        self.held: _Feedback = None
        self.forks: list[_OpenFork] = []
        self.times_run: Counter[str] = Counter()
        self.rounds_used: Counter[str] = Counter()

    def visit(self, step: Step) -> str | None:
        """Runs a step, and returns the id of the next."""
        ending, own = self._ending_of(step), (step.id,)
        if self.held and takes_feedback(step):
            self.flows += [FeedbackFlow(source, step.id) for source in self.held]
        self.held = feedback_after(
            step, ending.passed, held=self.held, output=own, is_own=self.held == own
        )
        branch = regions_of(self.graph).branch_of.get(step.id)
        edges: list[Edge] = []
        next_id: str | None
        went_back_to: str | None = None
        match next_move(self.graph, step.id, ending, self.rounds_used[step.id]):
            case Region() as region:
                edges = [each.edge for each in region.branches]
                self.forks.append(_OpenFork(region, self.held))
                next_id = self._next_branch()
            case Revise() as revise:
                self.rounds_used[step.id] += 1
                next_id = went_back_to = revise.step
            case edge:
                edges = [edge] if edge else []
                next_id = edge.target_step_id if edge else None
                if branch and next_id in (None, branch.region.join_id):
                    self.forks[-1].ends.append((ending.passed, self.held))
                    next_id = self._next_branch()
        edge_ids, branch_id = [edge.id for edge in edges], branch.id if branch else None
        self.visits.append(Visit(step.id, *ending, branch_id, edge_ids, went_back_to))
        return next_id

    def _ending_of(self, step: Step) -> Ending:
        if step.id in self.join_results:
            return Ending(self.join_results[step.id])
        chosen = self.endings.get(step.id) or step.endings[:1]
        self.times_run[step.id] += 1
        return chosen[min(self.times_run[step.id], len(chosen)) - 1]

    def _next_branch(self) -> str:
        """The first step of the innermost fork's next branch, or with none left, its join."""
        fork = self.forks[-1]
        region, ends, self.held = fork.region, fork.ends, fork.held
        while len(ends) < len(region.branches):
            if (first_id := region.branches[len(ends)].id) != region.join_id:
                return first_id
            ends.append((True, fork.held))
        self.forks.pop()
        passed = self.join_results[region.join_id] = region.passes(result for result, _ in ends)
        kept = feedback_after_branches(passed, held=fork.held, ends=ends)
        self.held = tuple(chain.from_iterable(kept)) or None
        return region.join_id


def _check_outcomes(graph: Graph, outcomes: Any) -> dict[str, tuple[Ending, ...]]:
    endings = {}
    for step_id, given in ({} if outcomes is None else check_object(outcomes, "outcomes")).items():
        check_step_exists(check_id(step_id, "outcomes"), graph.steps)
        each_time = given if isinstance(given, list) and given and graph.format > 1 else [given]
        path = inside("outcomes", step_id)
        endings[step_id] = tuple(_ending(graph.steps[step_id], each, path) for each in each_time)
    return endings


def _ending(step: Step, given: Any, path: str) -> Ending:
    """A step that cannot pass, or cannot fail, ends as it must."""
    possible = step.endings
    if isinstance(given, bool):
        return next((ending for ending in possible if ending.passed == given), possible[0])
    if not (step.outcomes and isinstance(given, str)):
        expected = "true, false or an outcome" if step.outcomes else "true or false"
        raise wrong_type(given, expected, path)
    names = [ending.outcome for ending in possible if ending.outcome]
    return Ending(True, check_word(given, path, names))
