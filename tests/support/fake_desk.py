"""A help desk's API on loopback, for `http` steps. It records requests as they arrived."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler

from tests.support.fake_service import LoopbackServer, Reply, Request

#: In place of a Reply. So are bytes, which are sent as the whole answer.
HANG_UP, HANG = object(), object()


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        desk = self.server
        path, _, query = self.requestline.split()[1].partition("?")
        content = self.rfile.read(int(self.headers["Content-Length"] or 0))
        desk.requests.append(Request(self.command, path, query, self.headers, content))
        reply = desk.script.pop(0) if desk.script else desk.usual
        if reply is HANG:
            desk.is_hanging.set()
            self.rfile.read(1)  # until the client gives up
        elif isinstance(reply, bytes):
            self.wfile.write(reply)
        elif reply is not HANG_UP:
            body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
            self.send_response(reply.status)
            for name, value in {"Content-Length": len(body), **reply.headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            with suppress(ConnectionError):
                self.wfile.write(body)

    do_POST = do_PUT = do_PATCH = do_DELETE = do_GET


class Desk(LoopbackServer):
    """Answers from `script`, and then with `usual`."""

    def __init__(self):
        super().__init__(Handler)
        self.script, self.usual = [], Reply(200, {"id": 7})
        self.is_hanging = threading.Event()

    @property
    def calls(self):
        return [f"{each.method} {each.path}" for each in self.requests]
