"""Turning replies into answers. A channel is read only while it has an open question."""

from django.conf import settings
from django.core.exceptions import ValidationError

from pipelines.actors import NamedActor
from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from pipelines.errors import ConflictError
from pipelines.runs.actions import answer_question
from pipelines.runs.models import Question
from tasks.integrations.discord.client import (
    PAGE_SIZE,
    Channel,
    HistoryHiddenError,
    Post,
    RateLimitedError,
)
from tasks.integrations.discord.models import Message, MessageQuerySet, Pause
from tasks.integrations.discord.outbox import enqueue, is_configured
from tasks.integrations.discord.questions import how_to_answer, read_reply
from tasks.integrations.discord.text import inline
from tasks.integrations.services import ServiceError, time_after

_SECONDS_BETWEEN_READS = 3
_SECONDS_AFTER_A_FAILURE = 30
_NO_TEXT = (
    "That reply had no text that Gateline can read. Reply to the question in words. "
    "If you did, turn on the bot's Message Content intent."
)


def _posted_questions() -> MessageQuerySet:
    return Message.objects.open_questions().exclude(discord_id="")


def _channels_with_questions() -> list[str]:
    if not (is_configured() and settings.GATELINE_DISCORD_ALLOWED_USER_IDS):
        return []
    return Pause.free_channels("read", _posted_questions().channel_ids())


@job("discord.read_replies", due=_channels_with_questions, threads=2)
def read_replies(channel_id: str, lease: Lease) -> None:
    questions = {q.discord_id: q for q in _posted_questions().filter(channel_id=channel_id)}
    if not questions or not Pause.free_channels("read", [channel_id]):
        return
    channel, route = Channel(channel_id), f"read:{channel_id}"
    rows = Message.objects.filter(pk__in=[question.pk for question in questions.values()])
    # Each question keeps its own place: its id may be learnt only after its reply was passed over.
    start = min(int(question.read_up_to) for question in questions.values())
    try:
        posts = channel.read_after(start)
    except RateLimitedError as error:
        Pause.begin(Pause.EVERYTHING if error.everywhere else route, error.retry_at)
        return
    except ServiceError as error:
        problem = f"Replies cannot be read. {error}"
        with lease.fenced():
            is_news = not rows.filter(problem=problem).exists()
            rows.update(problem=problem)
            if is_news and isinstance(error, HistoryHiddenError):  # the bot can still post
                enqueue(channel_id, [problem], None)
        Pause.begin(route, time_after(_SECONDS_AFTER_A_FAILURE))
        return

    for post in posts:
        question = questions.get(post.reply_to or "")
        is_allowed = post.author_id in settings.GATELINE_DISCORD_ALLOWED_USER_IDS
        if question and is_allowed and post.id > int(question.read_up_to):
            with lease.fenced():
                _answer(question, post)
                rows.filter(pk=question.pk).update(read_up_to=str(post.id))
    with lease.fenced():
        if posts:
            behind = [q.pk for q in questions.values() if int(q.read_up_to) < posts[-1].id]
            rows.filter(pk__in=behind).update(read_up_to=str(posts[-1].id))
        rows.exclude(problem="").update(problem="")
    interval = 0 if len(posts) == PAGE_SIZE else _SECONDS_BETWEEN_READS
    Pause.begin(route, time_after(max(interval, channel.seconds_to_rest)))


def _answer(message: Message, post: Post) -> None:
    question = Question.objects.open().filter(discord_messages=message).first()
    if question is None:
        return
    if not post.text.strip():
        _ask_again(message, _NO_TEXT)
    elif answer := read_reply(question, post.text):
        author = NamedActor(f"{post.author_name} ({post.author_id}) on Discord")
        try:
            answer_question(author, question.pk, **answer._asdict())
        except (ConflictError, ValidationError) as error:
            cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            _ask_again(message, f"That reply was not taken. {inline(cause, most=500)}")
    else:
        _ask_again(message, f"That reply was not understood. {how_to_answer(question)}")


def _ask_again(message: Message, text: str) -> None:
    """A reply to this counts as one to the question."""
    enqueue(message.channel_id, [text], message.task, question=message.question)
