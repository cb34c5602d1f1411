"""Floods, clients that do not read, and uploads that cannot succeed."""

import asyncio
import json
import socket as tcp
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse

import psutil
import pytest
from websockets.frames import Frame, Opcode

from editor.sockets.mail import HEARTBEAT, MOST_CHARACTERS, MOST_EVENTS, Mailbox
from editor.sockets.pacing import Allowance
from tests.support.pipelines import add_step, edit, receive, review, update_step
from tests.support.server import PATIENCE

MIB = 2**20


@pytest.fixture
def path(server):
    return f"/ws/pipelines/{server.api().post('pipelines', json=review()).json()['id']}"


@contextmanager
def raw_request(server, line, **headers):
    """Sends a request's head, and gives the test the bare connection."""
    with tcp.socket() as connection:
        connection.setsockopt(tcp.SOL_SOCKET, tcp.SO_RCVBUF, 2**16)
        connection.settimeout(PATIENCE)
        connection.connect(("127.0.0.1", server.port))
        fields = [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
        lines = [f"{line} HTTP/1.1", "Host: localhost", *fields, "", ""]
        connection.sendall("\r\n".join(lines).encode())
        yield connection


@contextmanager
def bare_socket(server, path):
    """A websocket that reads nothing after its handshake, as no library would."""
    with raw_request(
        server,
        f"GET {path}",
        Authorization=f"Bearer {server.tokens['designer']}",
        Connection="Upgrade",
        Upgrade="websocket",
        Sec_WebSocket_Version=13,
        Sec_WebSocket_Key="A" * 22 + "==",
    ) as connection:
        assert connection.recv(12, tcp.MSG_WAITALL) == b"HTTP/1.1 101"
        yield connection


def answer_on(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response.status, json.loads(response.read())["detail"]


def test_a_burst_of_edits_is_applied_whole_and_in_order(server, path):
    with server.socket(path) as socket:
        receive(socket)
        for number in range(300):
            ops = [add_step(f"s{number + 1}", after=f"s{number}" if number else "write")]
            socket.send(json.dumps({"type": "edit", "id": number, "ops": ops, "pad": " " * 1000}))
        answers = [receive(socket) for _ in range(300)]
    assert [(each["type"], each["id"]) for each in answers] == [("applied", n) for n in range(300)]


def test_a_flood_is_left_in_the_senders_own_buffer_and_others_carry_on(server, path):
    ping = json.dumps({"type": "ping", "pad": " " * 100}).encode()
    flood = Frame(Opcode.TEXT, ping).serialize(mask=True) * 1000
    with bare_socket(server, path) as flooder, server.socket(path) as other:
        flooder.settimeout(2)
        with pytest.raises(TimeoutError):
            [flooder.sendall(flood) for _ in range(64 * MIB // len(flood))]
        receive(other)
        assert edit(other, "one", add_step("new"))["type"] == "applied"


def test_clients_that_do_not_read_hold_up_nobody_and_cost_little_memory(server, path):
    def send_a_mebibyte(number):
        ops = [update_step("write", **{"config.criteria": f"{number:60000}"})] * 17
        assert edit(writer, number, *ops)["revision"] == number + 1

    memory = psutil.Process(server.process.pid).memory_info
    with server.socket(path) as writer, ExitStack() as stack:
        receive(writer)
        for _ in range(12):
            stack.enter_context(bare_socket(server, path))
        before = memory().rss
        for number in range(30):
            send_a_mebibyte(number)
        assert memory().rss - before < 150 * MIB  # of 360 that they were due


@pytest.mark.parametrize(
    ("person", "size", "refusal"),
    [
        ("designer", 2**40, (400, "This is over the limit of 16 MiB a document.")),
        (None, MIB, (401, "Sign in, or send a valid token.")),
    ],
)
def test_a_hopeless_upload_is_refused_before_its_body(server, person, size, refusal):
    bearer = f"Bearer {server.tokens.get(person, 'wrong')}"
    line = "POST /api/v1/pipelines/import"
    with raw_request(server, line, Authorization=bearer, Content_Length=size) as connection:
        assert answer_on(connection) == refusal


def test_so_is_one_that_declares_no_length(server):
    answer = server.api().post("documents", content=(b" " * MIB for _ in range(18)))
    assert (answer.status_code, answer.headers["Connection"]) == (400, "close")
    assert "16 MiB" in answer.json()["detail"]


def test_a_large_upload_is_taken_from_a_token_or_a_session(server):
    document, cookies = json.dumps(review()) + " " * MIB, server.session("designer")
    as_browser = {
        "Authorization": "",
        "Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items()),
        "X-CSRFToken": cookies["csrftoken"],
    }
    for headers in ({}, as_browser):
        assert server.api().post("documents", content=document, headers=headers).status_code == 200


def test_a_client_may_send_a_thousand_messages_at_once_and_then_two_hundred_a_second():
    allowance = Allowance(clock=lambda: 0)
    waits = [allowance.spend(0) for _ in range(1200)]
    assert (waits[998], waits[-1]) == (0, pytest.approx(1))


def test_costly_messages_get_half_of_the_servers_time():
    now = 0
    allowance = Allowance(clock=lambda: now)
    for _ in range(100):
        now += 1
        wait = allowance.spend(1)
        now += wait
    assert wait == pytest.approx(1)


@pytest.mark.parametrize(
    ("count", "text"), [(MOST_EVENTS + 1, ""), (3, "x" * MOST_CHARACTERS)], ids=["many", "large"]
)
def test_a_full_mailbox_keeps_only_a_heartbeat_and_the_latest(count, text):
    async def first_two():
        mailbox = Mailbox()
        for number in range(count):
            mailbox.put({"number": number, "text": text})
        return await mailbox.get(), (await mailbox.get())["number"]

    assert asyncio.run(first_two()) == (HEARTBEAT, count - 1)
