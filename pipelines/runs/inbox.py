"""Putting work before a person. They answer through `actions.answer_question`."""

from typing import Any

from pipelines.agents.adapters import AgentRequest
from pipelines.runs.models import Question
from pipelines.runs.signals import question_asked, send_after_commit

# These configure programs, and a server's entry may hold credentials.
_NOT_SHOWN = ("mcp_servers", "tools")
MOST_OUTPUTS_SHOWN = 10


def ask(
    owner: str, key: str, *, title: str, request: AgentRequest, agent_id: str, **fields: Any
) -> Question:
    """Asking again with the same owner and key gives the same question, answered or not."""
    context = {name: value for name, value in request.context.items() if name not in _NOT_SHOWN}
    if outputs := context.get("outputs"):
        context["outputs"] = dict(list(outputs.items())[-MOST_OUTPUTS_SHOWN:])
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
    questions = Question.objects.filter(owner=owner, status=Question.Status.OPEN)
    questions.update(status=Question.Status.WITHDRAWN)


def owner_for_run(run_id: object) -> str:
    return f"run:{run_id}"
