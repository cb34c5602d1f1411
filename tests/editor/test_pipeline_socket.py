"""Against a real server, as Daphne's part in this matters."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.support.pipelines import (
    add_edge,
    add_step,
    edit,
    exchange,
    receive,
    review,
    step,
    update_step,
)


@pytest.fixture
def pipeline_id(server):
    return server.api().post("pipelines", json=review()).json()["id"]


@pytest.fixture
def path(pipeline_id):
    return f"/ws/pipelines/{pipeline_id}"


@pytest.fixture
def socket(server, path):
    with server.socket(path) as connected:
        receive(connected)
        yield connected


def close_code(socket):
    with pytest.raises(ConnectionClosed) as closed:
        receive(socket)
    return closed.value.rcvd.code


def session_headers(server, cookies, origin=None):
    return {"Cookie": f"sessionid={cookies['sessionid']}", "Origin": origin or server.url}


def test_a_connection_starts_with_a_snapshot(server, path, pipeline_id):
    with server.socket(path) as socket:
        assert receive(socket) == {
            "type": "snapshot",
            "revision": 0,
            "pipeline": server.api().get(f"pipelines/{pipeline_id}").json(),
            "verdict": {"valid": True, "violation": None},
            "username": "designer",
            "can_edit": True,
        }


def test_everyone_gets_an_edit_with_its_verdict(server, path, socket):
    with server.socket(path, "viewer") as watcher:
        receive(watcher)
        applied = edit(socket, "one", add_step("loose"))
        assert (applied["type"], applied["id"], applied["revision"]) == ("applied", "one", 1)
        assert applied["verdict"]["violation"]["rule"] == "has_outgoing"
        assert receive(watcher) == applied


def test_a_rest_edit_arrives_the_same_way(server, pipeline_id, socket):
    added = server.api().post(f"pipelines/{pipeline_id}/steps", json=step("new")).json()
    assert receive(socket)["ops"] == [{"op": "add_step", "step": added}]


def test_a_resent_edit_is_acknowledged_again_to_its_sender_alone(server, path, socket):
    with server.socket(path) as watcher:
        receive(watcher)
        assert edit(socket, 1, add_step("new")) == edit(socket, 1, add_step("new"))
        edit(socket, 2, add_step("newer"))
        assert [receive(watcher)["id"] for _ in range(2)] == [1, 2]


def test_a_cycle_is_rejected_with_its_path(socket):
    rejected = edit(socket, "loop", add_edge("review", "write"))
    assert (rejected["type"], rejected["id"]) == ("rejected", "loop")
    assert rejected["detail"] == "cycle detected: " + " -> ".join(rejected["violation"]["cycle"])


def an_edit(*ops):
    return json.dumps({"type": "edit", "id": "bad", "ops": ops})


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("{", "not valid JSON"),
        ("", "not valid JSON"),
        (b"\xff\x00\xfe", "not valid JSON"),
        ("[]", "JSON object"),
        ("[" * 100_000, "32 levels"),
        ('{"type": "dance"}', "type"),
        ('{"type": "edit", "ops": []}', "id"),
        ('{"type": "edit", "id": {}, "ops": []}', "id"),
        ('{"type": "edit", "id": "\\ud800", "ops": []}', "id"),
        ('{"type": "edit", "id": "bad"}', "ops"),
        ('{"type": "presence", "step_ids": 3}', "step_ids"),
        (an_edit({"op": "explode"}), "explode"),
        (an_edit(add_step("ok"), update_step("ghost", name="x")), "ghost"),
        (an_edit(update_step("write", position={"x": float("nan"), "y": 0})), "position.x"),
        (an_edit(update_step("write", config={"criteria": "x" * 70_000})), "64 KiB"),
        (an_edit(update_step("write", config={"timeout": "soon"})), "config.timeout"),
        (" " * (16 * 2**20 + 1), "16 MiB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_rejected_by_name_and_the_socket_lives(socket, message, cause):
    rejected = exchange(socket, message)
    assert rejected["type"] == "rejected"
    assert cause in rejected["detail"]
    assert edit(socket, "good", add_step("ok"))["revision"] == 1


def test_a_paste_of_several_megabytes_is_one_edit(socket):
    ops = [add_step(f"s{index}", config={"criteria": "x" * 3000}) for index in range(1000)]
    assert len(edit(socket, "paste", *ops)["ops"]) == 1000


def test_busy_editors_each_get_every_revision_once_and_in_order(server, path):
    def work(socket, name):
        for index in range(25):
            socket.send(
                json.dumps({"type": "edit", "id": f"{name}{index}", "ops": [add_step(None)]})
            )
        return [receive(socket)["revision"] for _ in range(75)]

    with server.socket(path) as a, server.socket(path) as b, server.socket(path) as c:
        assert [receive(socket)["revision"] for socket in (a, b, c)] == [0, 0, 0]
        with ThreadPoolExecutor(3) as threads:
            assert list(threads.map(work, (a, b, c), "abc")) == [list(range(1, 76))] * 3


def test_an_edit_from_another_process_is_not_skipped(server, pipeline_id, socket):
    server.shell(
        "from pipelines.actions.edits import apply_edit\n"
        f"apply_edit(None, {pipeline_id!r}, [{add_step('theirs')}], 'theirs')"
    )
    assert edit(socket, "mine", add_step("mine"))["id"] == "theirs"
    assert receive(socket)["id"] == "mine"


def test_people_who_announce_themselves_see_each_other(server, path, socket):
    socket.send(json.dumps({"type": "presence", "step_ids": ["write"]}))
    exchange(socket, {"type": "ping"})
    with server.socket(path, "colleague") as other:
        receive(other)
        seen = exchange(other, {"type": "presence"})
        assert (seen["username"], seen["step_ids"]) == ("designer", ["write"])
        arrival = receive(socket)
        assert arrival["username"] == "colleague"
    while (message := receive(socket))["type"] == "presence":
        pass
    assert message == {"type": "left", "peer": arrival["peer"]}


def test_a_viewer_watches_but_cannot_edit(server, path):
    with server.socket(path, "viewer") as socket:
        assert receive(socket)["can_edit"] is False
        assert "permission" in edit(socket, "one", add_step("new"))["detail"]


def test_a_session_counts_only_from_our_own_origin(server, path):
    cookies = server.session("designer")
    with server.socket(path, headers=session_headers(server, cookies)) as socket:
        assert receive(socket)["type"] == "snapshot"
    for headers in [
        {},
        {"Origin": server.url},
        {"Cookie": f"sessionid={cookies['sessionid']}"},
        session_headers(server, cookies, "http://elsewhere.example"),
        session_headers(server, cookies, "http://127.0.0.1:1"),
        session_headers(server, cookies, "null"),
        {"Authorization": "Bearer wrong"},
        {"Authorization": f"Bearer {server.tokens['outsider']}"},
    ]:
        with pytest.raises(InvalidStatus, match="403"), server.socket(path, headers=headers):
            pass


def test_an_unknown_socket_route_is_refused(server):
    with pytest.raises(InvalidStatus, match="403"), server.socket("/ws/nothing"):
        pass


def test_a_socket_closes_when_its_pipeline_is_gone(server, pipeline_id, socket):
    server.api().delete(f"pipelines/{pipeline_id}")
    assert close_code(socket) == 4404
    with server.socket(f"/ws/pipelines/{uuid.uuid4()}") as other:
        assert close_code(other) == 4404


def test_signing_out_closes_the_socket(server, path):
    cookies = server.sign_in("designer")
    with server.socket(path, headers=session_headers(server, cookies)) as socket:
        receive(socket)
        headers = {"Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items())}
        form = {"csrfmiddlewaretoken": cookies["csrftoken"]}
        server.api().post(f"{server.url}/sign-out", data=form, headers=headers)
        assert close_code(socket) == 4401


@pytest.mark.parametrize(
    ("change", "code"), [("groups.clear()", 4403), ("auth_token_set.all().delete()", 4401)]
)
def test_losing_access_in_another_process_closes_the_socket(server, path, change, code):
    user = (
        f"from django.contrib.auth.models import *; user = User.objects.%s(username='temp{code}')"
    )
    token = server.shell(
        f"{user % 'create'}; user.groups.add(Group.objects.get(name='Designer'))\n"
        "from editor.access.tokens import create_token; print(create_token(user))"
    )
    with server.socket(path, headers={"Authorization": f"Bearer {token.strip()}"}) as socket:
        receive(socket)
        server.shell(f"{user % 'get'}; user.{change}")
        assert close_code(socket) == code
