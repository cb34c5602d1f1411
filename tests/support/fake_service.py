"""What the loopback fakes of JSON services share: recording, scripted faults, and routing."""

import json
import re
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl


@dataclass
class Request:
    method: str
    path: str
    query_string: str
    headers: Message
    content: bytes

    @property
    def query(self):
        return dict(parse_qsl(self.query_string))

    @property
    def json(self):
        return json.loads(self.content)


@dataclass
class Reply:
    status: int
    body: object = b""
    headers: dict = field(default_factory=dict)


class LoopbackServer(ThreadingHTTPServer):
    """Serves on a free port for the length of a `with` block."""

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self._lock = threading.RLock()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class FakeService(LoopbackServer):
    """`routes` lists (method, path pattern, name of the method that gets the pattern's groups)."""

    routes = ()

    def __init__(self):
        super().__init__(_Handler)
        #: While set, the answer to every request.
        self.outage = None
        #: Carry out the next POST to the API, then hang up without an answer.
        self.lose_next_answer = False
        self._script = deque()

    def script(self, *replies):
        """Answer the next requests with these. None lets one through."""
        self._script.extend(replies)

    def refusal(self, request):
        """The reply to a request that fails authentication or a rate limit, else None."""

    def reply_to(self, request):
        with self._lock:
            self.requests.append(request)
            scripted = self._script.popleft() if self._script else None
            if reply := self.outage or scripted or self.refusal(request):
                return reply
            for method, pattern, name in self.routes:
                if method == request.method and (match := re.fullmatch(pattern, request.path)):
                    reply = getattr(self, name)(request, *match.groups())
                    if self.lose_next_answer and method == "POST" and "/api/" in request.path:
                        self.lose_next_answer = False
                        return None
                    return reply
            return Reply(404, {"message": "Not Found"})


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        path, _, query = self.path.partition("?")
        content = self.rfile.read(int(self.headers["Content-Length"] or 0))
        reply = self.server.reply_to(Request(self.command, path, query, self.headers, content))
        if reply is None:
            return
        raw = isinstance(reply.body, bytes)
        body = reply.body if raw else json.dumps(reply.body).encode()
        headers = {"Content-Type": "text/html" if raw else "application/json", **reply.headers}
        with suppress(ConnectionError):
            self.send_response(reply.status)
            for name, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    do_POST = do_GET
