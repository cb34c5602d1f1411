"""Where `gate_feedback` comes from and who gets it, for real and simulated runs alike."""

from typing import TypeVar

from .model import Step

Feedback = TypeVar("Feedback")


def takes_feedback(step: Step) -> bool:
    return step.declaration.takes_feedback


def feedback_after(
    step: Step, passed: bool, *, held: Feedback | None, output: Feedback, is_own: bool = False
) -> Feedback | None:
    """The feedback that a run holds after a step, given what it held before.

    The output of a failed step that gives feedback replaces it; one that takes it spends it.
    So does a pass of the step that gave it (`is_own`), which can follow after going back.
    """
    if takes_feedback(step) or (passed and is_own):
        return None
    return output if step.declaration.gives_feedback and not passed else held
