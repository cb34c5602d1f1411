"""The `outputs` of a step's context."""

from collections import OrderedDict

from django.conf import settings

from pipelines.runs.models import Run

# They are held in memory, and each step is handed all of them.
MOST_FULL_SIZE_OUTPUTS = 8


class RecentOutputs:
    """The latest outputs by step id, oldest first."""

    def __init__(self, run: Run) -> None:
        self.by_step: OrderedDict[str, str] = OrderedDict()
        self._room = MOST_FULL_SIZE_OUTPUTS * settings.GATELINE_MAX_OUTPUT_BYTES
        earlier = run.steps.filter(number__lt=run.step_count).order_by("-number")
        for step_id, output in earlier.values_list("step_id", "output").iterator(chunk_size=50):
            if len(output) > self._room:
                break
            self.add(step_id, output)
            self.by_step.move_to_end(step_id, last=False)

    def add(self, step_id: str, output: str) -> None:
        self.by_step[step_id] = output
        self._room -= len(output)
        while self._room < 0:
            self._room += len(self.by_step.popitem(last=False)[1])
