"""The two calls of Discord's REST API that are needed. No gateway connection is kept."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings

from pipelines.text import storable_text
from pipelines.web import Response
from tasks.integrations.services import (
    ServiceError,
    TryLaterError,
    call,
    message_in,
    number_in,
    time_after,
)

PAGE_SIZE = 99  # Discord gives 100, and each page overlaps the last by one
_SUPPRESS_EMBEDS = 1 << 2
_REPLY_TYPE = 19
_ADVICE = {
    401: " Check GATELINE_DISCORD_TOKEN.",
    403: " The bot needs View Channel, Send Messages and Read Message History there.",
    404: " Check the channel's id.",
}


class RateLimitedError(TryLaterError):
    def __init__(self, seconds: float | None, *, everywhere: bool) -> None:
        super().__init__("Discord's rate limit was reached.", time_after(seconds))
        self.everywhere = everywhere


class HistoryHiddenError(ServiceError):
    def __init__(self) -> None:
        super().__init__(
            "Discord shows the bot no messages in this channel, not even its own. "
            "Give it the permission Read Message History there."
        )


@dataclass(frozen=True)
class Post:
    id: int
    author_id: str
    author_name: str
    text: str
    #: The id of the message that it replies to.
    reply_to: str | None


class Channel:
    def __init__(self, channel_id: str) -> None:
        self._url = (
            f"{settings.GATELINE_DISCORD_API_URL.rstrip('/')}/channels/{channel_id}/messages"
        )
        #: Above zero when the last call used up the rate limit: the seconds until it is renewed.
        self.seconds_to_rest = 0.0

    def send(self, content: str, nonce: str) -> str:
        """Returns the message's id. Sent again within a few minutes, it is not posted twice."""
        body = {
            "content": content,
            "allowed_mentions": {"parse": []},
            "flags": _SUPPRESS_EMBEDS,
            "nonce": nonce,
            "enforce_nonce": True,
        }
        return str(_post(self._call("POST", body=body).body).id)

    def read_after(self, message_id: int) -> list[Post]:
        """The next page, oldest first."""
        # A bot that may not read history gets an empty list, not a refusal. To tell that from a
        # quiet channel, ask for the known message too, and for any other if it has been deleted.
        posts = self._read({"after": message_id - 1, "limit": PAGE_SIZE + 1})
        if not (posts or self._read({"limit": 1})):
            raise HistoryHiddenError
        return [post for post in posts if post.id > message_id]

    def _read(self, query: Mapping[str, int]) -> list[Post]:
        found = self._call("GET", query=query).body
        if not isinstance(found, list):
            raise _unreadable()
        return sorted(map(_post, found), key=lambda post: post.id)

    def _call(
        self, method: str, *, query: Mapping[str, int] | None = None, body: Any = None
    ) -> Response:
        headers = {
            "Authorization": f"Bot {settings.GATELINE_DISCORD_TOKEN}",
            "User-Agent": "DiscordBot (gateline, 1)",
        }
        answer = call("Discord", method, self._url, headers=headers, query=query, body=body)
        if answer.status == 429:
            seconds = number_in(answer.fields.get("retry_after", answer.headers.get("retry-after")))
            # A 429 that is not JSON comes from the proxy in front, and covers every route.
            raise RateLimitedError(seconds, everywhere=bool(answer.fields.get("global", True)))
        if answer.status >= 500:
            raise TryLaterError(f"Discord is not available: {message_in(answer)}.")
        if not answer.ok:
            advice = _ADVICE.get(answer.status, "")
            raise ServiceError(f"Discord refused: {message_in(answer).rstrip('.')}.{advice}")
        used_up = answer.headers.get("x-ratelimit-remaining") == "0"
        renewal = number_in(answer.headers.get("x-ratelimit-reset-after"))
        self.seconds_to_rest = renewal if used_up and renewal else 0.0
        return answer


def _post(document: Any) -> Post:
    try:
        # Forwards, pins and new threads refer to a message too.
        is_reply = document["type"] == _REPLY_TYPE
        return Post(
            id=int(document["id"]),
            author_id=str(document["author"]["id"]),
            author_name=storable_text(document["author"]["username"]),
            text=storable_text(document["content"]),
            reply_to=str(document["message_reference"]["message_id"]) if is_reply else None,
        )
    except (KeyError, TypeError, ValueError):
        raise _unreadable() from None


def _unreadable() -> ServiceError:
    return ServiceError("The answer was not from Discord's API. Check GATELINE_DISCORD_API_URL.")
