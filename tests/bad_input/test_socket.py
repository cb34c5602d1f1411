"""Spoiled messages on a real socket. Edits only store text: nothing here is ever run."""

import json
from itertools import count

from hypothesis import given
from hypothesis import strategies as st

from pipelines.graph import Graph, apply_ops
from tests.bad_input.inputs import damaged, examples, spoiled
from tests.bad_input.test_api import STEP
from tests.support.pipelines import add_edge, edge, receive, review, update_step

OPS = [
    {"op": "add_step", "step": {**STEP, "id": None, "after": "write"}, "before": "done"},
    update_step("write", name="Write", position={"x": 1, "y": 2}, **{"config.notes": [1]}),
    update_step("review", config={"criteria": "Good", "timeout": "5m"}, role_id="nobody"),
    add_edge("write", "done", "on_fail"),
    add_edge("done", "write"),
    {"op": "update_edge", "id": edge("write", "review")["id"], "changes": {}, "before": None},
    {"op": "remove_edge", "id": edge("write", "done", "on_fail")["id"]},
    {"op": "remove_step", "id": "rejected"},
    {"op": "update_pipeline", "changes": {"name": "Name", "description": "Words"}},
]
OTHERS = [{"type": "presence", "step_ids": ["write"], "edge_ids": []}, {"type": "snapshot"}]


def answers_to(socket, message):
    socket.send(message)
    socket.send(json.dumps({"type": "ping"}))
    answers = []
    while (answer := receive(socket))["type"] != "pong":
        answers.append(answer)
    return answers


def test_any_message_leaves_the_socket_open_and_the_draft_as_acknowledged(server):
    pipeline_id = server.api().post("pipelines", json=review()).json()["id"]
    op_lists = st.lists(st.sampled_from(OPS), min_size=1, max_size=3)
    edits = op_lists.map(lambda ops: {"type": "edit", "id": "FRESH", "ops": ops})
    sound = st.one_of(edits, edits, st.sampled_from(OTHERS))
    as_bytes = sound.map(lambda message: json.dumps(message).encode())
    numbers, kinds = count(), set()

    @examples(300)
    @given(as_bytes | damaged(as_bytes) | spoiled(sound).map(json.dumps))
    def try_message(raw):
        fresh = ("FRESH", f"edit-{next(numbers)}")
        message = raw.replace(*(fresh if isinstance(raw, str) else map(str.encode, fresh)))
        for answer in answers_to(socket, message):
            kinds.add(answer["type"])
            if answer["type"] == "applied" and answer["revision"] > len(applied):
                applied.append(apply_ops(replica, answer["ops"]))
            elif answer["type"] == "snapshot":
                assert Graph.from_document(answer["pipeline"]) == replica
            elif answer["type"] == "rejected":
                assert answer["detail"]
                assert not answer.get("retry")

    with server.socket(f"/ws/pipelines/{pipeline_id}") as socket:
        replica, applied = Graph.from_document(receive(socket)["pipeline"]), []
        try_message()
    assert kinds == {"applied", "rejected", "snapshot"}
    # From another process, which has only the rows to go by.
    stored = server.command("export", pipeline_id, "--format", "json").stdout
    assert Graph.from_document(json.loads(stored)) == replica
