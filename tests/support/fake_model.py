"""A model service on loopback that answers from a script.

    with FakeModel() as model:
        model.script(Refuse(429, headers={"Retry-After": "7"}), "Hello")
        adapter_for("openai", model.agent_config).run(...)

It speaks Chat Completions, Anthropic's Messages and Gemini's API, whole or streamed, and enough of
the Responses API for the real coding programs. It lists `models`, and wants `key` if one is set.
The last reply of a script is repeated. A reply may be a function of the request.
"""

import json
import re
import socket
import struct
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler

from tests.support import model_formats
from tests.support.fake_service import LoopbackServer
from tests.support.model_formats import Say, UseTool

__all__ = ["FakeModel", "Hang", "HangUp", "Raw", "Refuse", "Reply", "Say", "Stream", "UseTool"]

_ENDING = re.compile(rb'"(finish_reason|stop_reason|finishReason)": "')


@dataclass
class Refuse:
    status: int
    message: str = "Refused."
    code: str | None = None
    headers: dict = field(default_factory=dict)


@dataclass
class Raw:
    body: bytes
    endless: bool = False
    content_type: str = "text/html"


@dataclass
class Reply:
    """Any status with any body: text and bytes go as they are, anything else as JSON."""

    status: int
    body: object = b""
    headers: dict = field(default_factory=dict)


@dataclass
class HangUp:
    """Close the connection with no answer, or reset it."""

    reset: bool = False


@dataclass
class Stream:
    """Streams `text`, and stalls before its end until `hold` is set. `then` replaces that end.

    `then` lists further events. An empty list is a stream that just stops.
    """

    text: str
    hold: threading.Event | None = None
    then: list | None = None


@dataclass
class Hang:
    """Say nothing, or stream the beginning of an answer, until the client hangs up."""

    after: str = ""


@dataclass
class Received:
    path: str
    headers: dict
    body: dict
    query: str = ""

    @property
    def prompt(self):
        if "contents" in self.body:
            return self.body["contents"][-1]["parts"][0]["text"]
        content = self.body["messages"][-1]["content"]
        return content if isinstance(content, str) else content[-1]["text"]

    @property
    def key(self):
        names = ("api-key", "x-api-key", "x-goog-api-key", "authorization")
        found = next((self.headers[name] for name in names if name in self.headers), "")
        return found.removeprefix("Bearer ")


class FakeModel(LoopbackServer):
    TOKENS = model_formats.TOKENS_IN + model_formats.TOKENS_OUT

    def __init__(self, *replies, key=None, models=("fake",)):
        super().__init__(_Handler)
        self.agent_config = {"base_url": f"{self.url}/v1", "model": "fake"}
        #: For an agent of the type `model`.
        self.model_config = {"provider": "openai-compatible", **self.agent_config}
        self.key = key
        #: Ids, or the service's whole entries.
        self.models = models
        #: The requests for the list of models. `requests` has the others.
        self.listings = []
        self.asked = threading.Event()
        self.hung_up = threading.Event()
        self.script(*replies or ["Hello."])

    def script(self, *replies):
        self._replies = list(replies)

    def reply_to(self, request):
        with self._lock:
            self.requests.append(request)
            self.asked.set()
            if refusal := self.refusal_of(request):
                return refusal
            reply = self._replies.pop(0) if len(self._replies) > 1 else self._replies[0]
        reply = reply(request) if callable(reply) else reply
        return Say(reply) if isinstance(reply, str) else reply

    def refusal_of(self, request):
        if self.key and request.key != self.key:
            return Refuse(401, f"Incorrect API key provided: {request.key}", "invalid_api_key")
        return None

    def list_models(self, request):
        self.listings.append(request)
        if "v1beta" in request.path:
            methods = {"supportedGenerationMethods": ["generateContent"]}
            entries = [
                {"name": f"models/{each}", **methods} if isinstance(each, str) else each
                for each in self.models
            ]
            return self.refusal_of(request) or Reply(200, {"models": entries})
        entries = [{"id": each} if isinstance(each, str) else each for each in self.models]
        return self.refusal_of(request) or Reply(200, {"object": "list", "data": entries})


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def do_GET(self):
        request = self._received()
        if request.path.endswith(("/v1/models", "/v1beta/models")):
            self._answer(self.server.list_models(request), request)
        else:
            # Told 426, Codex gives up on websockets at once.
            self._refuse(Refuse(426 if self.headers["Upgrade"] else 404))

    def do_POST(self):
        request = self._received()
        if request.path.endswith(tuple(model_formats.BY_ROUTE)):
            self._answer(self.server.reply_to(request), request)
        else:
            self._refuse(Refuse(404, "No such route."))

    def _received(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        path, _, query = self.path.partition("?")
        if path.startswith("/openai/deployments/") and "api-version=" in query:  # Azure
            path = "/v1/" + path.split("/", 4)[-1]
        headers = {name.lower(): value for name, value in self.headers.items()}
        return Received(path, headers, json.loads(body or "{}"), query)

    def _answer(self, reply, request):
        with suppress(ConnectionError):
            match reply:
                case HangUp():
                    self._hang_up(reply)
                case Reply(body=str() | bytes() as raw):
                    content = raw.encode() if isinstance(raw, str) else raw
                    self._send(reply.status, "text/plain", content, reply.headers)
                case Reply():
                    content = json.dumps(reply.body).encode()
                    self._send(reply.status, "application/json", content, reply.headers)
                case Hang():
                    if reply.after:
                        self._stream(Stream("", then=[]), _formatted(Say(reply.after), request))
                    with suppress(ConnectionError):
                        self.rfile.read()
                    self.server.hung_up.set()
                case Refuse():
                    self._refuse(reply)
                case Raw():
                    self._send(200, reply.content_type, reply.body)
                    while reply.endless:
                        self.wfile.write(reply.body)
                case Stream():
                    self._stream(reply, _formatted(Say(reply.text), request))
                case _ if isinstance(answer := _formatted(reply, request), list):
                    self._stream(Stream(""), answer)
                case _:
                    self._send(200, "application/json", json.dumps(answer).encode())

    def _stream(self, reply, events):
        events = [model_formats.as_event(event) for event in events]
        end = next((n for n, event in enumerate(events) if _ENDING.search(event)), len(events))
        self._send(200, "text/event-stream", b"".join(events[:end]))
        if reply.hold:
            reply.hold.wait(60)
        rest = events[end:] if reply.then is None else map(model_formats.as_event, reply.then)
        self.wfile.write(b"".join(rest))

    def _hang_up(self, reply):
        self.close_connection = True
        if reply.reset:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()

    def _refuse(self, reply):
        error = {"message": reply.message, "type": reply.code, "code": reply.code}
        body = json.dumps({"type": "error", "error": error}).encode()
        self._send(reply.status, "application/json", body, reply.headers)

    def _send(self, status, content_type, body, headers=None):
        self.send_response(status)
        for name, value in {"Content-Type": content_type, **(headers or {})}.items():
            self.send_header(name, value)
        self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)


def _formatted(reply, request):
    [(whole, streamed)] = (
        formats for end, formats in model_formats.BY_ROUTE.items() if request.path.endswith(end)
    )
    model = request.body.get("model") or request.path.rpartition("/")[2].partition(":")[0]
    return (streamed if request.body.get("stream") else whole)(reply, model)
