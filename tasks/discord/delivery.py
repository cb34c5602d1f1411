"""Emptying the outbox: each channel in order, and apart from the others."""

import logging
from datetime import timedelta

from django.utils import timezone

from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from tasks.discord.client import Channel, RateLimitedError
from tasks.discord.models import Message, Pause
from tasks.discord.outbox import is_configured
from tasks.services import ServiceError, TryLaterError, time_after

GIVE_UP_AFTER = timedelta(days=1)
KEEP_SENT_FOR = timedelta(days=30)
_LONGEST_BACKOFF_SECONDS = 300

logger = logging.getLogger(__name__)


def _channels_with_mail() -> list[str]:
    if not is_configured():
        return []
    return Pause.free_channels("send", Message.objects.pending().channel_ids())


@job("discord.deliver", due=_channels_with_mail, threads=2)
def deliver(channel_id: str, lease: Lease) -> None:
    channel, route = Channel(channel_id), f"send:{channel_id}"
    queue = Message.objects.pending().filter(channel_id=channel_id)
    while Pause.free_channels("send", [channel_id]) and (message := queue.order_by("id").first()):
        lease.cancel.raise_if_set()
        message.attempts += 1
        try:
            message.discord_id = message.read_up_to = channel.send(message.content, message.nonce)
        except RateLimitedError as error:
            message.problem = str(error)
            Pause.begin(Pause.EVERYTHING if error.everywhere else route, error.retry_at)
        except TryLaterError as error:
            message.problem = str(error)
            Pause.begin(route, time_after(min(2**message.attempts, _LONGEST_BACKOFF_SECONDS)))
            if message.created_at < timezone.now() - GIVE_UP_AFTER:
                message.status = Message.Status.FAILED
                stale = queue.filter(created_at__lt=timezone.now() - GIVE_UP_AFTER)
                stale.update(status=Message.Status.FAILED, problem=message.problem)
        except ServiceError as error:
            logger.warning("%s was not delivered. %s", message, error)
            message.status, message.problem = Message.Status.FAILED, str(error)
            Pause.begin(route, time_after(1))  # Discord bans clients that it refuses too often
        else:
            message.status, message.sent_at = Message.Status.SENT, timezone.now()
            message.problem = ""
            if channel.seconds_to_rest:
                Pause.begin(route, time_after(channel.seconds_to_rest))
        with lease.fenced():
            message.save(
                update_fields=[
                    "attempts",
                    "status",
                    "problem",
                    "sent_at",
                    "discord_id",
                    "read_up_to",
                ]
            )
    _forget_old_messages()


def _forget_old_messages() -> None:
    old = Message.objects.filter(sent_at__lt=timezone.now() - KEEP_SENT_FOR)
    old.exclude(pk__in=Message.objects.open_questions()).delete()
