"""Discord on loopback: channel messages as its API documentation gives them.

with FakeDiscord() as discord:
    ...  # run with discord.environment, or with Django settings from discord.settings
    discord.reply(discord.posted()[-1], "Blue")
"""

import itertools
import math
import re

from tests.support.fake_service import FakeService, Reply

BOT = {"id": "900", "username": "gateline", "bot": True}
OPERATOR = {"id": "901", "username": "operator"}
OUTSIDER = {"id": "902", "username": "outsider"}
DEFAULT_CHANNEL, OTHER_CHANNEL = "100", "200"

BAD_GATEWAY = Reply(502, b"<html>Bad gateway</html>")
MISSING_ACCESS = Reply(403, {"message": "Missing Access", "code": 50001})
_UNKNOWN_CHANNEL = Reply(404, {"message": "Unknown Channel", "code": 10003})
_INVALID_FORM = Reply(400, {"message": "Invalid Form Body", "code": 50035})
_MESSAGES = r"/api/v10/channels/(\d+)/messages"


def rate_limit(seconds, *, everywhere=False):
    body = {"message": "You are being rate limited.", "retry_after": seconds, "global": everywhere}
    scope = "global" if everywhere else "user"
    return Reply(429, body, {"Retry-After": math.ceil(seconds), "X-RateLimit-Scope": scope})


class FakeDiscord(FakeService):
    TOKEN = "fake-discord-token"
    routes = (("GET", _MESSAGES, "_list"), ("POST", _MESSAGES, "_create"))

    def __init__(self):
        super().__init__()
        self.environment = {
            "GATELINE_DISCORD_TOKEN": self.TOKEN,
            "GATELINE_DISCORD_API_URL": f"{self.url}/api/v10",
            "GATELINE_DISCORD_CHANNEL_ID": DEFAULT_CHANNEL,
            "GATELINE_DISCORD_ALLOWED_USER_IDS": OPERATOR["id"],
        }
        self.settings = self.environment | {"GATELINE_DISCORD_ALLOWED_USER_IDS": [OPERATOR["id"]]}
        self.channels = {DEFAULT_CHANNEL: [], OTHER_CHANNEL: []}
        #: Every mention that would have notified someone.
        self.pings = []
        #: Messages that may be posted before the rate limit, which is renewed in a minute.
        self.allowance = 1000
        #: The bot's permission. Without it Discord lists no messages, and gives no error.
        self.may_read_history = True
        self._ids = itertools.count(10**18 - 3)  # they soon gain a digit

    def posted(self, channel_id=DEFAULT_CHANNEL):
        return [message for message in self.channels[channel_id] if message["author"] == BOT]

    def say(self, text, author=OPERATOR, channel_id=DEFAULT_CHANNEL, **fields):
        with self._lock:
            message = {"id": str(next(self._ids)), "type": 0, "channel_id": channel_id}
            message |= {"author": author, "content": text, **fields}
            self.channels[channel_id].append(message)
            return message

    def reply(self, message, text, author=OPERATOR):
        reference = {"type": 0, "message_id": message["id"], "channel_id": message["channel_id"]}
        return self.say(text, author, message["channel_id"], type=19, message_reference=reference)

    def refusal(self, request):
        if not request.headers["User-Agent"].startswith("DiscordBot ("):
            return Reply(403, b"error code: 1010")
        if request.headers["Authorization"] != f"Bot {self.TOKEN}":
            return Reply(401, {"message": "401: Unauthorized", "code": 0})
        return None

    def _list(self, request, channel_id):
        if channel_id not in self.channels:
            return _UNKNOWN_CHANNEL
        limit, messages = int(request.query.get("limit", 50)), self.channels[channel_id]
        if not 1 <= limit <= 100:
            return _INVALID_FORM
        if not self.may_read_history:
            return Reply(200, [])
        if "after" in request.query:
            messages = [m for m in messages if int(m["id"]) > int(request.query["after"])][:limit]
        return Reply(200, messages[-limit:][::-1])

    def _create(self, request, channel_id):
        if channel_id not in self.channels:
            return _UNKNOWN_CHANNEL
        if not self.allowance:
            return rate_limit(60)
        self.allowance -= 1
        headers = {"X-RateLimit-Remaining": self.allowance, "X-RateLimit-Reset-After": 60.0}
        fields = request.json
        content, nonce = fields.get("content", ""), fields.get("nonce", "")
        if not content.strip():
            return Reply(400, {"message": "Cannot send an empty message", "code": 50006})
        if len(content.encode("utf-16-le")) > 2 * 2000 or len(nonce) > 25:
            return _INVALID_FORM
        if nonce and fields.get("enforce_nonce"):
            for earlier in itertools.chain(*self.channels.values()):
                if earlier.get("nonce") == nonce:
                    return Reply(200, earlier, headers)
        if fields.get("allowed_mentions", {"parse": ["everyone"]}).get("parse"):
            self.pings += re.findall(r"@everyone|@here|<@[!&]?\d+>", content)
        return Reply(200, self.say(content, BOT, channel_id, nonce=nonce), headers)
