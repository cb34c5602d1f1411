from pipelines.runs.models.questions import Question
from pipelines.runs.models.runs import Run, Status, StepRun, WaitingFor

__all__ = ["Question", "Run", "Status", "StepRun", "WaitingFor"]
