"""Fork and join steps. A fork waits for its branches, and its join then reads how they ended."""

from dataclasses import replace
from typing import NamedTuple

from pipelines.graph import Branch, feedback_after_branches, regions_of
from pipelines.runs.lanes import Lane
from pipelines.runs.models import StepRun, WaitingFor
from pipelines.runs.steps.execution import StepExecution, bounded
from pipelines.runs.steps.gathering import gathered
from pipelines.runs.steps.results import Feedback, MustWait, StepResult


class _BranchEnd(NamedTuple):
    passed: bool
    work: str
    feedback: Feedback
    #: The name of its first step, and why it failed.
    problem: str = ""
    #: The number of its last step, if that one gave the feedback.
    given_by: int | None = None


def fork(execution: StepExecution) -> StepResult:
    """Starts the branches, and passes once all of them have ended."""
    record, graph = execution.record, execution.graph
    region = regions_of(graph).by_fork[record.step_id]
    unfinished = record.branch_steps.filter(finished_at=None)
    if not record.branch_steps.exists():
        ids = [branch.id for branch in region.branches if branch.id != region.join_id]
        rounds = execution.history.times_run
        firsts = [record.again_as(graph.steps[each], round=rounds[each] + 1) for each in ids]
        execution.journal.start_branches(firsts)
    elif unfinished.exists():  # a rerun has laid them out
        execution.journal.start_branches([])
    if unfinished.exists():
        raise MustWait(WaitingFor.BRANCHES, None, is_over=lambda: not unfinished.exists())
    return StepResult(True, "")


def join(execution: StepExecution) -> StepResult:
    """Gathers the work of each branch, by the id of its first step."""
    record = execution.record
    region = regions_of(execution.graph).by_join[record.step_id]
    opening = execution.run.steps.get(number=execution.history.numbers[region.fork_id])
    ends = {branch.id: _end_of(execution, opening, branch) for branch in region.branches}
    passed = region.passes(end.passed for end in ends.values())
    output = gathered({key: end.work for key, end in ends.items()}, "branches")
    problems = " ".join(end.problem for end in ends.values() if not end.passed)
    result = StepResult(passed, output, "" if passed else bounded(execution.blame(problems)))
    since = Lane.of(record).steps().filter(number__gt=opening.number, number__lt=record.number)
    if since.exists():  # the run has come back to here, with feedback of its own
        return result
    return replace(result, feedback=_feedback_after(opening, passed, list(ends.values())))


def _end_of(execution: StepExecution, opening: StepRun, branch: Branch) -> _BranchEnd:
    last = opening.branch_steps.filter(branch=branch.id).defer("input", "log", "sent").last()
    if last is None:
        return _BranchEnd(True, opening.input, Feedback.held_by(opening))
    steps = execution.graph.steps
    problem = f"The branch '{steps[branch.id].name}' failed at '{last.name}'. {last.cause}".strip()
    gave_feedback = not last.passed and steps[last.step_id].declaration.gives_feedback
    work, *feedback = last.handed_on
    given_by = last.number if gave_feedback else None
    return _BranchEnd(bool(last.passed), work, Feedback(*feedback), problem, given_by)


def _feedback_after(opening: StepRun, passed: bool, ends: list[_BranchEnd]) -> Feedback:
    def identity(feedback: Feedback, by: int | None) -> tuple[str, str | None, int | None] | None:
        """Feedback can be new although it has the same words as the old."""
        words = feedback.gate_feedback
        return None if words is None else (words, feedback.ticket_source, by)

    kept = feedback_after_branches(
        passed,
        held=identity(Feedback.held_by(opening), None),
        ends=[(end.passed, identity(end.feedback, end.given_by)) for end in ends],
    )
    if not kept:
        return Feedback(rejected=opening.rejected)
    words = bounded("\n\n".join(each[0] for each in kept))
    return Feedback(words, kept[0][1], opening.rejected)
