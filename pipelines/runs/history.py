"""What a run did before its current step, as that step sees it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from pipelines.graph import FORK
from pipelines.runs.models import Run, StepRun
from pipelines.runs.outputs import RecentResults, Result

_RESULT_COLUMNS = (
    "run_id",
    "number",
    "step_id",
    "step_type",
    "status",
    "output",
    "outcome",
    "data",
)
_RESULTS_A_QUERY = 50


class _Turn(NamedTuple):
    number: int
    step_id: str
    went_back_to: str | None
    fork_number: int | None
    branch: str | None


class History(Mapping[str, Result]):
    """The results that no going back has undone, by step id. Old ones are fetched when read.

    A step in a branch sees nothing of the branches beside it.
    """

    def __init__(self, run: Run, before: int | None = None) -> None:
        """`before` is a step's number, by default that of the latest."""
        self._run = run
        self._given: dict[str, Result] = run.snapshot.given if run.trial_step_id else {}
        #: The number of the step that gave each result, oldest first.
        self.numbers = dict.fromkeys(self._given, 0)
        self.times_run: Counter[str] = Counter()
        #: How often each step has sent the run back.
        self.rounds_used: Counter[str] = Counter()
        self.last_sent_back_by: str | None = None
        before = before or run.step_count
        rows = run.steps.filter(number__lte=before).values_list(*_Turn._fields)
        turns = {row[0]: _Turn(*row) for row in rows}
        own_branches = _branches_around(turns, before)
        turns.pop(before, None)
        for turn in _in_route_order(turns.values(), own_branches):
            self._count(turn)
            if turn.went_back_to and turn.fork_number in own_branches:
                self.last_sent_back_by = turn.step_id
        self.recent = RecentResults(self._newest_first())

    def __getitem__(self, step_id: str) -> Result:
        if result := self.recent.by_step.get(step_id) or self._given.get(step_id):
            return result
        return _result_of(self._run.steps.only(*_RESULT_COLUMNS).get(number=self.numbers[step_id]))

    def __iter__(self) -> Iterator[str]:
        return iter(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def add(self, step: StepRun) -> list[int]:
        """Takes in the step that has just ended. Returns the numbers of those that it undoes."""
        self.recent.add(step.step_id, _result_of(step))
        if step.went_back_to:
            self.last_sent_back_by = step.step_id
        undone = self._count(step)
        for step_id in undone:
            self.recent.discard(step_id)
        return list(undone.values())

    def _count(self, turn: _Turn | StepRun) -> dict[str, int]:
        self.numbers[turn.step_id] = turn.number
        self.times_run[turn.step_id] += 1
        undone = []
        if turn.went_back_to:
            self.rounds_used[turn.step_id] += 1
            while turn.went_back_to in self.numbers:
                undone.append(self.numbers.popitem())
        return dict(undone)

    def _newest_first(self) -> Iterator[tuple[str, Result]]:
        numbers = [number for number in reversed(self.numbers.values()) if number]
        for start in range(0, len(numbers), _RESULTS_A_QUERY):
            batch = numbers[start : start + _RESULTS_A_QUERY]
            steps = self._run.steps.filter(number__in=batch).only(*_RESULT_COLUMNS)
            for step in sorted(steps, key=lambda each: batch.index(each.number)):
                yield step.step_id, _result_of(step)
        yield from reversed(self._given.items())


def _branches_around(turns: Mapping[int, _Turn], number: int) -> dict[int | None, str | None]:
    """The branches that hold a step, by their fork's number. The main route counts, under None."""
    around: dict[int | None, str | None] = {None: None}
    turn = turns.get(number)
    while turn and turn.fork_number:
        around[turn.fork_number] = turn.branch
        turn = turns[turn.fork_number]
    return around


def _in_route_order(
    turns: Iterable[_Turn], own_branches: Mapping[int | None, str | None]
) -> Iterator[_Turn]:
    """A fork, then each of its branches whole, whatever order they really ran in."""
    lanes: defaultdict[int | None, dict[str | None, list[_Turn]]] = defaultdict(dict)
    for turn in turns:
        if own_branches.get(turn.fork_number, turn.branch) == turn.branch:
            lanes[turn.fork_number].setdefault(turn.branch, []).append(turn)
    pending = lanes[None].get(None, [])[::-1]
    while pending:
        yield (turn := pending.pop())
        for lane in reversed(lanes.get(turn.number, {}).values()):
            pending += reversed(lane)


def _result_of(step: StepRun) -> Result:
    passed = bool(step.passed) or step.step_type == FORK  # to its branches, for which it waits
    return Result(output=step.output, passed=passed, outcome=step.outcome, data=step.data)
