"""Putting a task's waits for a person in the inbox, and acting on the answers."""

import re
from typing import Any
from uuid import uuid4

from pipelines.actors import Actor, NamedActor
from pipelines.agents.adapters import AgentOutput, AgentRequest
from pipelines.agents.models import Agent
from pipelines.runs import inbox
from pipelines.runs.models import TASK_OWNER_PREFIX, Question
from tasks import decisions
from tasks.actions.agents import TRANSITION_TASK
from tasks.actions.merges import offer_merge, request_merge
from tasks.actions.transitions import fire
from tasks.decisions import Decision, decision_of
from tasks.integrations.github import configured_github
from tasks.models import Merge, Task, Transition
from tasks.models.merges import FAILED
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.state_machine import TaskEvent, TaskStatus

DECLINED = "The person declined to answer."


def title_of(task: Task) -> str:
    return f"{task.title} ({task.pk})"


def ask_person(turn: Turn, agent: Agent, title: str, request: AgentRequest) -> None:
    """For a `human` agent. The attempt is due again once the question is answered."""
    task, attempt = turn.task, turn.attempt
    with turn.writing():
        key, url = f"{attempt.pk}:{uuid4().hex}", task.get_absolute_url()
        attempt.store(
            question=inbox.ask(
                task.owner, key, title=title, request=request, agent_id=agent.pk, url=url
            )
        )


def take_persons_output(turn: Turn) -> AgentOutput:
    """What a `human` agent answered. The history names that person for what follows from it."""
    question = turn.attempt.question
    assert question
    turn.actor = NamedActor(question.answered_by)
    return question.to_output()


def ask_to_decide(task: Task, decision: Decision) -> None:
    """Takes the place of any other decision. The caller holds the task's lock."""
    for question in filter(decision_of, _open_questions(task)):
        if decision_of(question) is decision:
            return
        question.withdraw()
    attempt = task.attempts.filter(is_current=True).first()
    inbox.ask(
        task.owner,
        decision.new_key(),
        title=title_of(task),
        request=AgentRequest(
            prompt=paragraphs(decision.prompt.format(task=task), _why_not_merged(task)),
            context=_context(task, attempt, decision),
        ),
        agent_id=task.assigned_agent_id or (attempt.agent_id if attempt else ""),
        kind=decision.kind,
        url=task.get_absolute_url(),
    )


def ask_to_approve_merge(task: Task) -> None:
    """In place of a pull request. The caller holds the task's lock."""
    merge = Merge.objects.filter(task=task, fence=task.fence).first() or offer_merge(task)
    if not merge.due_at:  # or else it is approved already
        ask_to_decide(task, decisions.APPROVE_AND_MERGE)


def follow_transition(task: Task, transition: Transition) -> None:
    """A transition answers the task's question or ends it, and may open the next."""
    for question in _open_questions(task):
        decision = decision_of(question)
        if decision and transition.event in (decision.on_pass, decision.on_fail):
            details = transition.details
            question.record_answer(
                passed=transition.event == decision.on_pass,
                feedback=details.get("reply") or details.get("pr_url") or transition.note,
                by=transition.actor,
            )
        else:
            question.withdraw()
    _ask_what_the_status_needs(task)


def follow_edit(task: Task) -> None:
    """For a task in VERIFYING whose way of being verified has changed."""
    for question in filter(decision_of, _open_questions(task)):
        question.withdraw()
    Merge.objects.filter(task=task, fence=task.fence).delete()
    _ask_what_the_status_needs(task)


def _open_questions(task: Task) -> list[Question]:
    return list(Question.objects.open().filter(owner=task.owner))


def _ask_what_the_status_needs(task: Task) -> None:
    """Work that the orchestrator verifies is asked about later, once it is ready to be seen."""
    match task.state:
        case TaskStatus.WAITING_INPUT:
            ask_to_decide(task, decisions.REPLY)
        case TaskStatus.VERIFYING if _is_left_to_people(task):
            if task.requires_approval and _may_merge_here(task):
                ask_to_approve_merge(task)
            elif task.verification_type == Task.VerificationType.HUMAN:
                by_pull_request = task.requires_approval
                ask_to_decide(
                    task, decisions.OPEN_PULL_REQUEST if by_pull_request else decisions.VERIFY
                )
        case TaskStatus.AWAITING_APPROVAL if task.pr_url:
            github = configured_github()
            if _is_left_to_people(task) or not (github and github.can_follow(task.pr_url)):
                ask_to_decide(task, decisions.REVIEW_PULL_REQUEST)


def _is_left_to_people(task: Task) -> bool:
    return not task.attempts.filter(is_current=True).exists()


def _may_merge_here(task: Task) -> bool:
    """Only git knows whether a linked folder has a remote, so the person is given both ways."""
    has_no_url = task.repo is not None and not task.repo.url
    return has_no_url and bool(task.branch_name) and not task.lands_with_parent


def _why_not_merged(task: Task) -> str:
    merge = Merge.objects.filter(task=task, fence=task.fence, state__in=FAILED).first()
    return f"The last try did not merge it. {merge.reason}" if merge else ""


def _context(task: Task, attempt: Attempt | None, decision: Decision) -> dict[str, Any]:
    context: dict[str, Any] = {"description": task.description}
    if decision is not decisions.REPLY:
        context |= {"acceptance_criteria": task.acceptance_criteria, "branch": task.branch_name}
        if attempt:
            context |= {
                "previous_output": attempt.output,
                "files_changed": attempt.files_changed,
                "patch": attempt.patch,
                **attempt.findings(),
            }
    return context


def _is_address(text: str) -> bool:
    return re.fullmatch(r"https?://\S+", text.strip()) is not None


def _lock(question: Question) -> None:
    Task.objects.select_for_update(no_key=True).filter(pk=question.task_id).exists()


def _take_answer(actor: Actor, question: Question) -> None:
    """The answer of a `human` agent is left for the task's job, which has its work to commit."""
    if not (decision := decision_of(question)):
        return
    task_id, text = str(question.task_id), question.feedback
    match event := decision.on_pass if question.passed else decision.on_fail:
        case TaskEvent.HUMAN_REPLIED:
            reply = text if question.passed else paragraphs(DECLINED, text)
            # Hooks read who replied on Discord from the note.
            note = f"By {actor.name}." if isinstance(actor, NamedActor) else ""
            fire(actor, task_id, event, reply=reply, note=note)
        case TaskEvent.PR_CREATED:
            # With an address alone, the person has opened a pull request after all.
            if decision is decisions.APPROVE_AND_MERGE and not _is_address(text):
                request_merge(actor, task_id, note=text)
            else:
                fire(actor, task_id, event, pr_url=text.strip())
        case _:
            fire(actor, task_id, event, note=text)


inbox.ASKERS[TASK_OWNER_PREFIX] = inbox.Asker(
    (inbox.ANSWER_QUESTION, TRANSITION_TASK), _lock, _take_answer
)
