"""The consumer in this process, where its database and channel layer can be made to fail."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from asgiref.testing import ApplicationCommunicator
from channels.layers import get_channel_layer
from channels.routing import URLRouter
from django.db import InternalError, OperationalError, connections

from editor.access.tokens import create_token
from editor.sockets import guarded, mail, pipeline, presence, threads
from editor.sockets.pacing import SECONDS_TO_KEEP_A_PLACE, RetryLine
from editor.sockets.threads import in_thread
from editor.sockets.urls import urlpatterns
from pipelines.actions.edits import apply_edit
from pipelines.actions.lifecycle import create_pipeline
from pipelines.announcements import pipeline_group, send_to_group
from pipelines.graph import Graph
from tests.support.pipelines import add_step, review, update_step
from tests.support.server import PATIENCE


class Socket(ApplicationCommunicator):
    async def open(self):
        await self.send_input({"type": "websocket.connect"})
        assert (await self.receive_output(PATIENCE))["type"] == "websocket.accept"
        assert (await self.hear())["type"] == "snapshot"

    async def hear(self):
        output = await self.receive_output(PATIENCE)
        return json.loads(output["text"]) if "text" in output else output

    async def edit(self, edit_id, op):
        text = json.dumps({"type": "edit", "id": edit_id, "ops": [op]})
        await self.send_input({"type": "websocket.receive", "text": text})
        answer = await self.hear()
        return "retry" if answer.get("retry") else answer.get("code", answer["type"])


@pytest.fixture
def on_a_socket(transactional_db, designer, monkeypatch):
    """Runs a coroutine function, giving it an open socket."""
    pipeline_id = create_pipeline(None, Graph.from_document(review())).pipeline.pk
    headers = [(b"authorization", f"Bearer {create_token(designer)}".encode())]
    scope = {"type": "websocket", "path": f"/ws/pipelines/{pipeline_id}", "headers": headers}

    async def run(scenario):
        socket = Socket(URLRouter(urlpatterns), scope)
        socket.pipeline_id = pipeline_id
        await socket.open()
        await scenario(socket)
        await socket.send_input({"type": "websocket.disconnect", "code": 1000})
        await socket.wait(PATIENCE)
        assert mail._listeners == {}

    with ThreadPoolExecutor(1) as thread:
        monkeypatch.setattr(threads, "_threads", thread)
        yield lambda scenario: asyncio.run(run(scenario))
        thread.submit(connections.close_all)


def raising(error):
    def fail(*args):
        raise error

    return fail


@pytest.mark.parametrize("outage", [OperationalError("disk is full"), InternalError("too large")])
def test_no_edit_overtakes_one_that_must_be_sent_again(on_a_socket, monkeypatch, outage):
    edits = [(1, add_step("new")), (2, update_step("new", name="B")), (3, add_step("newer"))]

    async def scenario(socket):
        with monkeypatch.context() as disk:
            disk.setattr(pipeline, "apply_edit", raising(outage))
            assert await socket.edit(*edits[0]) == "retry"
        answers = [await socket.edit(*edits[index]) for index in (1, 0, 2, 1, 2)]
        assert answers == ["retry", "applied", "retry", "applied", "applied"]

    on_a_socket(scenario)


def test_an_edit_that_is_never_sent_again_loses_its_place():
    now = 0
    line = RetryLine(clock=lambda: now)
    line.failed("first")
    assert line.must_wait("second")
    now += SECONDS_TO_KEEP_A_PLACE + 1
    assert not line.must_wait("second")


def test_edits_and_news_go_on_while_the_channel_layer_is_down(on_a_socket, monkeypatch):
    for name in ("new_channel", "group_send"):
        monkeypatch.setattr(get_channel_layer(), name, raising(ConnectionError()), raising=False)
    monkeypatch.setattr(guarded, "HEARTBEAT_SECONDS", 0.05)

    async def scenario(socket):
        assert await socket.edit("mine", add_step("mine")) == "applied"
        await in_thread(apply_edit, None, socket.pipeline_id, [add_step("theirs")], "theirs")
        assert (await socket.hear())["id"] == "theirs"

    on_a_socket(scenario)


def test_a_permission_lost_unannounced_stops_the_very_next_edit(on_a_socket, designer):
    async def scenario(socket):
        assert await socket.edit(1, add_step("a")) == "applied"
        await in_thread(designer.groups.through.objects.all().delete)  # which sends no signal
        assert await socket.edit(2, add_step("b")) == 4403

    on_a_socket(scenario)


@pytest.mark.parametrize(("seconds", "is_repeated"), [(0, True), (PATIENCE, False)])
def test_a_heartbeat_repeats_presence_only_when_due(on_a_socket, monkeypatch, seconds, is_repeated):
    sent = []

    async def record(group, event):
        sent.append(event)

    monkeypatch.setattr(presence, "send_to_group", record)
    monkeypatch.setattr(presence, "SECONDS_BETWEEN_REPEATS", seconds)

    async def scenario(socket):
        for kind in ("presence", "ping"):
            await socket.send_input({"type": "websocket.receive", "text": f'{{"type": "{kind}"}}'})
        assert (await socket.hear())["type"] == "pong"
        group = pipeline_group(socket.pipeline_id)
        await send_to_group(group, mail.HEARTBEAT)
        await send_to_group(group, {"type": "news", "message": {"type": "after"}})
        assert (await socket.hear())["type"] == "after"
        assert (len(sent) > 1) == is_repeated

    on_a_socket(scenario)


def test_a_fault_of_ours_rejects_the_edit_and_does_not_block_the_next(on_a_socket, monkeypatch):
    async def scenario(socket):
        with monkeypatch.context() as fault:
            fault.setattr(pipeline, "apply_edit", raising(KeyError()))
            assert await socket.edit(1, add_step("a")) == "rejected"
        assert await socket.edit(2, add_step("a")) == "applied"

    on_a_socket(scenario)


def test_edits_that_got_in_first_are_sent_first_without_a_query(on_a_socket, monkeypatch):
    def apply_after_two_others(user, pipeline_id, *edit):
        for name in "ab":
            apply_edit(None, pipeline_id, [add_step(name)], name)
        return apply_edit(user, pipeline_id, *edit)

    monkeypatch.setattr(pipeline, "apply_edit", apply_after_two_others)
    monkeypatch.setattr(pipeline, "edits_since", raising(AssertionError()))
    monkeypatch.setattr(pipeline, "SECONDS_TO_AWAIT_ANNOUNCEMENTS", PATIENCE)

    async def scenario(socket):
        assert await socket.edit("mine", add_step("mine")) == "applied"
        assert [(await socket.hear())["id"] for _ in range(2)] == ["b", "mine"]

    on_a_socket(scenario)
