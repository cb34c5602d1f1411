from pipelines.runs.models.questions import TASK_OWNER_PREFIX, Question
from pipelines.runs.models.runs import Run, Snapshot, Status, StepRun, WaitingFor

__all__ = ["TASK_OWNER_PREFIX", "Question", "Run", "Snapshot", "Status", "StepRun", "WaitingFor"]
