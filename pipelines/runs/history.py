"""What a run did before its current step, as that step sees it."""

from collections import Counter
from collections.abc import Iterator, Mapping

from django.db.models import QuerySet

from pipelines.runs.models import Run, StepRun
from pipelines.runs.outputs import RecentResults, Result

_RESULT_COLUMNS = ("run_id", "number", "step_id", "status", "output", "outcome", "data")


class History(Mapping[str, Result]):
    """The results that no going back has undone, by step id. Old ones are fetched when read."""

    def __init__(self, run: Run, before: int | None = None) -> None:
        """`before` is a step's number, by default that of the current one."""
        self._run = run
        self._given: dict[str, Result] = run.snapshot.given if run.trial_step_id else {}
        #: The number of the step that gave each result, oldest first.
        self.numbers = dict.fromkeys(self._given, 0)
        self.times_run: Counter[str] = Counter()
        #: How often each step has sent the run back.
        self.rounds_used: Counter[str] = Counter()
        self.last_sent_back_by: str | None = None
        earlier = run.steps.filter(number__lt=before or run.step_count)
        for row in earlier.values_list("number", "step_id", "went_back_to"):
            self._count(*row)
        self.recent = RecentResults(self._newest_first(earlier))

    def __getitem__(self, step_id: str) -> Result:
        if result := self.recent.by_step.get(step_id) or self._given.get(step_id):
            return result
        return _result_of(self._run.steps.only(*_RESULT_COLUMNS).get(number=self.numbers[step_id]))

    def __iter__(self) -> Iterator[str]:
        return iter(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def add(self, step: StepRun) -> None:
        """Takes in the step that has just ended."""
        self.recent.add(step.step_id, _result_of(step))
        for undone in self._count(step.number, step.step_id, step.went_back_to):
            self.recent.discard(undone)

    def _count(self, number: int, step_id: str, went_back_to: str | None) -> list[str]:
        """Returns the ids of the steps that this one undoes."""
        self.numbers[step_id] = number
        self.times_run[step_id] += 1
        undone = []
        if went_back_to:
            self.rounds_used[step_id] += 1
            self.last_sent_back_by = step_id
            while went_back_to in self.numbers:
                undone.append(self.numbers.popitem()[0])
        return undone

    def _newest_first(self, steps: QuerySet[StepRun]) -> Iterator[tuple[str, Result]]:
        if self.times_run:
            for step in steps.only(*_RESULT_COLUMNS).order_by("-number").iterator(chunk_size=50):
                if self.numbers.get(step.step_id) == step.number:
                    yield step.step_id, _result_of(step)
        yield from reversed(self._given.items())


def _result_of(step: StepRun) -> Result:
    return Result(
        output=step.output, passed=bool(step.passed), outcome=step.outcome, data=step.data
    )
