"""Where `gate_feedback` comes from and who gets it, for real and simulated runs alike."""

from typing import TypeVar

from .kinds import StepType
from .model import Step

Feedback = TypeVar("Feedback")

_GIVERS = (StepType.GATE, StepType.CRON, StepType.LAMBDA)
_TAKERS = (StepType.AGENT, StepType.COUNCIL)


def takes_feedback(step: Step) -> bool:
    return step.step_type in _TAKERS


def feedback_after(
    step: Step, passed: bool, *, held: Feedback | None, output: Feedback
) -> Feedback | None:
    """The feedback that a run holds after a step, given what it held before.

    The output of a failed gate, cron or lambda replaces it; an agent or council spends it.
    """
    if takes_feedback(step):
        return None
    return output if step.step_type in _GIVERS and not passed else held
