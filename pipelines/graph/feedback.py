"""Where `gate_feedback` comes from and who gets it, for real and simulated runs alike."""

from collections.abc import Sequence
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


def feedback_after_branches(
    passed: bool, *, held: Feedback | None, ends: Sequence[tuple[bool, Feedback | None]]
) -> list[Feedback]:
    """The feedback that a run holds after a join, in the order of the branches.

    Each branch starts with what was `held` at the fork, and `ends` with a result and feedback.
    A join that fails hands on what is new in its failed branches. Without that, the old
    feedback lasts only if no branch has spent or replaced it.
    """
    new = [own for has_passed, own in ends if not has_passed and own is not None and own != held]
    if new and not passed:
        return new
    return [held] if held is not None and all(own == held for _, own in ends) else []
