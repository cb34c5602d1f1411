from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from pipelines.actors import Actor, name_of, require
from pipelines.errors import ConflictError
from pipelines.graph import InvalidInputError
from pipelines.runs import inbox
from pipelines.runs.family import announce_upwards, lock_run
from pipelines.runs.inputs import as_text, check_pass, check_text
from pipelines.runs.lanes import sum_up, wake
from pipelines.runs.models import Question, Run, StepRun
from pipelines.runs.signals import question_answered, send_after_commit


@transaction.atomic
def answer_question(
    actor: Actor,
    question_id: int,
    *,
    passed: bool | None = None,
    feedback: str = "",
    outcome: str | None = None,
    data: dict[str, Any] | None = None,
    work: str | None = None,
) -> Question:
    """Only the first answer counts, wherever it is given. A later one is a ConflictError.

    An `outcome` implies a pass. `work` is the question's work as the person has edited it.
    """
    question = Question.objects.get(pk=question_id)
    asker = inbox.asker_of(question)
    for permission in asker.permissions:
        require(actor, permission)
    if passed is None and outcome is None:
        raise ValidationError({"passed": "This field is required."})
    check_text("feedback", feedback)
    asker.lock(question)
    question = Question.objects.select_for_update().get(pk=question_id)
    if not question.is_open:
        raise ConflictError(_why_closed(question), status=question.status)
    passed = passed is not False
    _fill_in(question, passed, outcome, data, None if work == question.work else work)
    question.record_answer(passed=passed, feedback=feedback, by=name_of(actor))
    asker.take_answer(actor, question)
    send_after_commit(question_answered, Question, question=question)
    return question


def _fill_in(
    question: Question,
    passed: bool,
    outcome: str | None,
    data: dict[str, Any] | None,
    work: str | None,
) -> None:
    if not passed:
        for field, value in {"outcome": outcome, "data": data or None, "work": work}.items():
            if value is not None:
                raise InvalidInputError("this goes only with a pass", field)
        return
    if data and not question.returns:
        raise InvalidInputError("this question asks for no values", "data")
    if work is not None and question.work is None:
        raise InvalidInputError("this question has no work to edit", "work")
    check_pass(question.outcomes, question.fields, outcome, data)
    as_text(data or {}, "data")
    check_text("work", work or "")
    question.outcome, question.edited_work = outcome, work
    question.data = (data or {}) if question.returns else None


def _lock_run(question: Question) -> Run:
    return lock_run(str(question.run_id))


def _resume_run(actor: Actor, question: Question) -> None:
    run = Run.objects.find(str(question.run_id))
    asking = run.steps.filter(step_id=question.step_id, finished_at=None)
    for step in asking.only(*StepRun.BRIEF):
        wake(run, step)
        sum_up(run)
    announce_upwards(run)


inbox.ASKERS[inbox.RUN_OWNER_PREFIX] = inbox.Asker((inbox.ANSWER_QUESTION,), _lock_run, _resume_run)


def _why_closed(question: Question) -> str:
    if question.status == Question.Status.WITHDRAWN:
        return "This no longer needs an answer: it was cancelled or has timed out."
    verdict = "passed" if question.passed else "failed"
    return f"This has already been {verdict} by {question.answered_by or 'someone else'}."
