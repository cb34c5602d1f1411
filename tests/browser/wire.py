"""Stands between a page and its socket, to do to it what a network does."""

import json


class Wire:
    def __init__(self, page):
        self.down = False
        self.edit_ids = []
        self._held = None
        self._ends = None
        page.route_web_socket("**/ws/**", self._connect)
        page.reload()

    def _connect(self, to_page):
        if self.down:
            to_page.close()
            return
        to_server = to_page.connect_to_server()
        self._ends = (to_page, to_server)
        to_page.on_message(lambda text: self._from_page(text, to_server))
        to_server.on_message(lambda text: self._from_server(text, to_page))

    def _from_page(self, text, to_server):
        if (message := json.loads(text))["type"] == "edit":
            self.edit_ids.append(message["id"])
        to_server.send(text)

    def _from_server(self, text, to_page):
        if self._held is None:
            to_page.send(text)
        else:
            self._held.append(text)

    def cut(self):
        """Closes the socket, and each new one until `mend`. What was held is lost."""
        self.down, self._held = True, None
        for end in self._ends:
            end.close()

    def mend(self):
        self.down = False

    def hold(self):
        """The server hears the page, but the page hears nothing until `release`."""
        self._held = []

    def release(self):
        held, self._held = self._held, None
        for text in held:
            self._ends[0].send(text)

    def inject(self, message):
        self._ends[0].send(json.dumps(message))
