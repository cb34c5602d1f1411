"""The steps that a rerun takes over, and whether they could have run in another graph."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import zip_longest

from pipelines.errors import ConflictError
from pipelines.graph import (
    FORK,
    Edge,
    Ending,
    Graph,
    InvalidInputError,
    Region,
    Revise,
    next_move,
    regions_of,
)
from pipelines.runs.history import History
from pipelines.runs.inputs import check_input, check_pass
from pipelines.runs.lanes import Lane
from pipelines.runs.models import Run, StepRun

_COLUMNS = (*StepRun.BRIEF, "name", "step_type", "outcome", "data", "went_back_to")


class Rerun:
    """What is kept of a run that starts again at one of its steps.

    That is all which came before the step. Branches beside it keep what they had finished.
    """

    def __init__(self, source: Run, start: StepRun) -> None:
        self._source, self._start = source, start
        records = {record.number: record for record in source.steps.only(*_COLUMNS)}
        #: In each lane around the start, the step at which the rerun goes on.
        cuts = {Lane.of(record := start): start.number}
        while record.fork_number:
            record = records[record.fork_number]
            cuts[Lane.of(record)] = record.number
        self._kept: dict[int, StepRun] = {}
        for number, record in records.items():
            is_below_kept = record.fork_number is None or record.fork_number in self._kept
            is_undone = record.fork_number == start.number
            if is_below_kept and not is_undone and number <= cuts.get(Lane.of(record), number):
                self._kept[number] = record
        unfinished = (number for number, record in self._kept.items() if record.passed is None)
        #: The steps that run again: one in each lane that has not ended.
        self._open = {*cuts.values(), *unfinished}

    @property
    def step_count(self) -> int:
        """How many steps the new run starts with."""
        return len(self._kept)

    @property
    def reused_count(self) -> int:
        """How many of them keep their results."""
        return len(self._kept) - len(self._open)

    def open_steps(self, graph: Graph) -> Iterator[StepRun]:
        """New records of the steps that run again, the main route's first."""
        numbers = self._new_numbers()
        for old in self._source.steps.filter(number__in=self._open).iterator(chunk_size=20):
            yield old.again_as(
                graph.steps[old.step_id],
                number=numbers[old.number],
                round=old.round,
                fork_number=numbers.get(old.fork_number),
                branch=old.branch,
            )

    def reused_steps(self, edge_ids: Mapping[int, str | None]) -> Iterator[StepRun]:
        """Copies of the steps that keep their results. `edge_ids` are from `fit_to`."""
        numbers, standing = self._new_numbers(), self._standing()
        steps = self._source.steps.filter(number__lte=max(self._kept))
        for step in steps.iterator(chunk_size=20):
            if step.number in self._kept and step.number not in self._open:
                step.pk, step.reused, step.tokens_used, step.cost = None, True, 0, None
                step.child_count = None  # its runs stay with the source
                step.is_forgotten = step.number not in standing
                step.edge_id = edge_ids.get(step.number, step.edge_id)
                step.number, step.fork_number = numbers[step.number], numbers.get(step.fork_number)
                yield step

    def _new_numbers(self) -> dict[int | None, int]:
        return {old: new for new, old in enumerate(self._kept, 1)}

    def _standing(self) -> set[int]:
        """The kept steps that no going back among them has undone."""
        last_of_lanes = {Lane.of(record): number for number, record in self._kept.items()}
        standing: set[int] = set()
        for number in last_of_lanes.values():
            if number in self._open or self._kept[number].fork_number in self._open:
                standing |= {number, *History(self._source, before=number).numbers.values()}
        return standing

    def edges_in(self, graph: Graph) -> dict[int, str | None]:
        """As `fit_to`, but raises InvalidInputError."""
        source, first = self._source, self._kept[1]
        check_input(graph, source.input)
        if self.step_count > 1 and graph.format != source.format:
            raise InvalidInputError(
                f"its results are of format {source.format}, not {graph.format}"
            )
        assert graph.entry
        if graph.entry.id != first.step_id:
            raise InvalidInputError(f"that starts at '{graph.entry.name}', not '{first.name}'")
        lanes: defaultdict[Lane, list[StepRun]] = defaultdict(list)
        for record in self._kept.values():
            lanes[Lane.of(record)].append(record)
        # A step is in one lane for each turn of its fork, and those are in order.
        rounds_used: Counter[str] = Counter()
        edge_ids = {}
        for records in lanes.values():
            for record, following in zip_longest(records, records[1:]):
                if record.step_type == FORK and record.number != self._start.number:
                    started = {lane.branch for lane in lanes if lane.fork_number == record.number}
                    _check_branches(graph, record, started)
                if record.number not in self._open:
                    _check_result(graph, record)
                    edge_id = _edge_between(graph, record, following, rounds_used[record.step_id])
                    edge_ids[record.number] = edge_id
                    rounds_used[record.step_id] += bool(record.went_back_to)
        return edge_ids


def fit_to(graph: Graph, source: Run, start: StepRun, name: str) -> dict[int, str | None]:
    """The edge that each step which is kept takes in the graph, by number.

    Raises ConflictError unless their results lead to `start` there. `name` is the graph's.
    """
    try:
        return Rerun(source, start).edges_in(graph)
    except InvalidInputError as error:
        raise ConflictError(
            f"Run #{source.number} does not fit {name}: {error}. "
            "Run again from an earlier step, or start a new run."
        ) from error


def _edge_between(graph: Graph, record: StepRun, then: StepRun | None, rounds: int) -> str | None:
    """`then` is None for the last step of a branch."""
    move = next_move(graph, record.step_id, Ending(bool(record.passed), record.outcome), rounds)
    match move:
        case Edge(target_step_id=target) | Revise(step=target) | Region(join_id=target):
            branch = regions_of(graph).branch_of.get(record.step_id)
            next_id = None if branch and target == branch.region.join_id else target
        case None:
            next_id = None
    if next_id != (then and then.step_id):
        way = f"leads to '{then.name}'" if then else "ends its branch"
        raise InvalidInputError(f"'{record.name}' no longer {way}")
    if isinstance(move, Revise) != bool(record.went_back_to):
        raise InvalidInputError(f"'{record.name}' no longer goes back as it did")
    return move.id if isinstance(move, Edge) else None


def _check_branches(graph: Graph, fork: StepRun, started: set[str | None]) -> None:
    region = regions_of(graph).by_fork.get(fork.step_id)
    if region is None:
        raise InvalidInputError(f"'{fork.name}' is now a step of another type")
    if started and started != {branch.id for branch in region.branches} - {region.join_id}:
        raise InvalidInputError(f"'{fork.name}' no longer has the same branches")


def _check_result(graph: Graph, record: StepRun) -> None:
    step = graph.steps[record.step_id]
    if step.step_type != record.step_type:
        raise InvalidInputError(f"'{record.name}' is now a step of another type")
    if record.passed:
        try:
            check_pass(step.outcomes, step.returns, record.outcome, record.data)
        except InvalidInputError as error:
            problem = f"'{record.name}' could no longer give its result ({error})"
            raise InvalidInputError(problem) from error
