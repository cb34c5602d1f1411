"""Putting work before a person. They answer through `actions.answer_question`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pipelines.actors import Actor
from pipelines.agents.adapters import AgentRequest
from pipelines.runs.models import Question
from pipelines.runs.signals import question_asked, send_after_commit

# These configure programs, and a server's entry may hold credentials.
_NOT_SHOWN = ("mcp_servers", "tools")
MAX_OUTPUTS_SHOWN = 10
ANSWER_QUESTION = "runs.answer_question"
RUN_OWNER_PREFIX = "run:"


class Asker(NamedTuple):
    """A kind of record that asks questions, and how an answer reaches it."""

    #: All that a person needs in order to answer.
    permissions: tuple[str, ...]
    #: Locks the record, whose lock comes before the question's.
    lock: Callable[[Question], object]
    #: Acts on the stored answer, in the same transaction. If it raises, there was no answer.
    take_answer: Callable[[Actor, Question], object]


#: By the prefix of a question's `owner`.
ASKERS: dict[str, Asker] = {}
#: An owner that has not registered reads the answer for itself.
_PASSIVE = Asker((ANSWER_QUESTION,), lambda question: None, lambda actor, question: None)


def asker_of(question: Question) -> Asker:
    found = (asker for prefix, asker in ASKERS.items() if question.owner.startswith(prefix))
    return next(found, _PASSIVE)


def may_answer(actor: Actor, question: Question) -> bool:
    return actor is None or all(map(actor.has_perm, asker_of(question).permissions))


def ask(
    owner: str, key: str, *, title: str, request: AgentRequest, agent_id: str, **fields: Any
) -> Question:
    """Asking again with the same owner and key gives the same question, answered or not."""
    context = {name: value for name, value in request.context.items() if name not in _NOT_SHOWN}
    if outputs := context.get("outputs"):
        context["outputs"] = dict(list(outputs.items())[-MAX_OUTPUTS_SHOWN:])
    defaults = {
        "kind": Question.Kind.VERDICT if request.wants_verdict else Question.Kind.WORK,
        "title": title,
        "prompt": request.prompt,
        "context": context,
        "agent_id": agent_id,
        **fields,
    }
    question, is_new = Question.objects.get_or_create(owner=owner, key=key, defaults=defaults)
    if is_new:
        send_after_commit(question_asked, Question, question=question)
    return question


def withdraw(owner: str) -> None:
    """Takes the owner's open questions out of the inbox."""
    Question.objects.open().filter(owner=owner).update(status=Question.Status.WITHDRAWN)


def owner_for_run(run_id: object) -> str:
    return f"{RUN_OWNER_PREFIX}{run_id}"
