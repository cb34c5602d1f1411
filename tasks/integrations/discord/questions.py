"""How a question reads on Discord, and how a reply to it is understood."""

import re
from textwrap import shorten
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models.signals import post_save
from django.dispatch import receiver

from pipelines.runs.models import Question
from tasks import decisions
from tasks.integrations.discord.news import page_link, task_heading
from tasks.integrations.discord.outbox import MOST_PARTS, channel_of, enqueue, is_configured
from tasks.integrations.discord.text import compose, inline, link
from tasks.models import Project, Task


class _Words(NamedTuple):
    asked: str
    passed: str
    failed: str
    how_to_answer: str


_WORDS: dict[str, _Words] = {
    Question.Kind.REPLY: _Words(
        "Question", "Answered", "Declined", "Reply to this message to answer."
    ),
    Question.Kind.VERDICT: _Words(
        "Work to approve",
        "Approved",
        "Rejected",
        "Reply to this message with `approve`, or with `reject: your reasons`.",
    ),
    Question.Kind.WORK: _Words(
        "Work to do",
        "Done",
        "Not done",
        "Reply to this message with `done: your result`, or with `fail: your reasons`.",
    ),
}
# A pass needs the word alone or a colon after it, so that "approve only if..." is not one.
_PASS = re.compile(r"(?:approved?|pass(?:ed)?|done|yes|lgtm)[.!]*(?:\s*:(.*))?", re.I | re.S)
_FAIL = re.compile(r"(?:(?:reject|fail)(?:ed)?\b|no(?=[.!]*$|\s*:))[\s.!:,-]*(.*)", re.I | re.S)


class Answer(NamedTuple):
    passed: bool
    feedback: str


class Choice(NamedTuple):
    """A pass with one of the question's outcomes."""

    outcome: str
    feedback: str


def read_reply(question: Question, text: str) -> Answer | Choice | None:
    """None unless it is a clear pass or fail. Any words answer an agent's question."""
    if question.kind == Question.Kind.REPLY:
        return Answer(True, text)
    if question.outcomes or _needs_form(question):
        return _read_choice(question, text.strip())
    for passed, pattern in ((True, _PASS), (False, _FAIL)):
        if match := pattern.fullmatch(text.strip()):
            return Answer(passed, (match[1] or "").strip())
    return None


def _read_choice(question: Question, text: str) -> Answer | Choice | None:
    """An outcome comes first, as it may be called `no` or `reject`, and is a pass all the same."""
    word, _, rest = text.partition(":")
    word = word.strip(" .!`")
    alike = [name for name in question.outcomes if name.lower() == word.lower()]
    if alike:
        chosen = word if word in alike else alike[0] if len(alike) == 1 else None
        return Choice(chosen, rest.strip()) if chosen and not _needs_form(question) else None
    return Answer(False, rest.strip()) if word.lower() in ("fail", "failed") else None


def _needs_form(question: Question) -> bool:
    return not all(field.optional for field in question.fields.values())


def how_to_answer(question: Question) -> str:
    if _needs_form(question):
        return "This needs a form, so answer it in Gateline."
    if question.outcomes:
        choices = shorten(
            ", ".join(f"`{name}`" for name in question.outcomes), 500, placeholder=" …"
        )
        can_fail = "fail" not in map(str.lower, question.outcomes)
        otherwise = ", or with `fail: your reasons`" if can_fail else ""
        return f"Reply to this message with one of {choices}{otherwise}."
    return _WORDS[question.kind].how_to_answer


@receiver(post_save, sender=Question)
def queue_question(instance: Question, created: bool, **kwargs: Any) -> None:
    if not is_configured():
        return
    if created:
        _post(instance)
    elif instance.answered_at and not decisions.decision_of(instance):  # its transition is news
        _confirm(instance)


def _post(question: Question) -> None:
    task = Task.objects.filter(pk=question.task_id).first()
    if not (channel_id := channel_of(task.project if task else _project_of_run(question))):
        return
    decision = decisions.decision_of(question)
    if task and decision:
        heading = task_heading(decision.label, task)
    else:
        heading = f"**{_WORDS[question.kind].asked}** · {inline(question.title)}"
    sections = [f"{name}:\n{text}" for name, text in question.essentials]
    footer = [
        how_to_answer(question) if settings.GATELINE_DISCORD_ALLOWED_USER_IDS else "",
        link(task.pr_url) if task and decision is decisions.REVIEW_PULL_REQUEST else "",
        page_link(question.url),
    ]
    body = "\n\n".join([question.prompt, *sections])
    parts = compose(heading, body, "\n".join(filter(None, footer)), MOST_PARTS)
    enqueue(channel_id, parts, task, question=question)


def _project_of_run(question: Question) -> Project | None:
    """A run that a hook started has its project in its context."""
    project_id = question.run.context.get("project_id") if question.run else None
    return Project.objects.filter(pk=project_id).first()


def _confirm(question: Question) -> None:
    if asked := question.discord_messages.first():
        words = _WORDS[question.kind]
        heading = (
            f"**{words.passed if question.passed else words.failed}** · {inline(question.title)}"
        )
        if question.outcome:
            heading += f" · {inline(question.outcome)}"
        by = f"By {inline(question.answered_by)}." if question.answered_by else ""
        enqueue(asked.channel_id, compose(heading, footer=by), asked.task)
