"""Small pipelines, and ops to make more."""

import json

from tests.support.server import PATIENCE


def step(step_id, step_type="gate", **fields):
    return {"id": step_id, "step_type": step_type, **fields}


def edge(source, target, condition="always"):
    return {
        "id": f"{source}-{target}-{condition}",
        "source_step_id": source,
        "target_step_id": target,
        "condition": condition,
    }


def add_step(*args, **fields):
    return {"op": "add_step", "step": step(*args, **fields)}


def add_edge(*args):
    return {"op": "add_edge", "edge": edge(*args)}


def update_step(step_id, **changes):
    return {"op": "update_step", "id": step_id, "changes": changes}


def review(**overrides):
    """write -> review -> done or rejected, with no references."""
    return {
        "name": "Review",
        "steps": [
            step("write"),
            step("review"),
            step("done", "terminal"),
            step("rejected", "terminal_fail"),
        ],
        "edges": [
            edge("write", "review"),
            edge("review", "done", "on_pass"),
            edge("review", "rejected", "on_fail"),
        ],
        **overrides,
    }


def chain(length, name="Chain"):
    ids = [f"s{index}" for index in range(length)]
    return {
        "name": name,
        "steps": [*map(step, ids[:-1]), step(ids[-1], "terminal")],
        "edges": list(map(edge, ids, ids[1:])),
    }


def receive(socket):
    return json.loads(socket.recv(PATIENCE))


def exchange(socket, message):
    socket.send(message if isinstance(message, str | bytes) else json.dumps(message))
    return receive(socket)


def edit(socket, edit_id, *ops):
    return exchange(socket, {"type": "edit", "id": edit_id, "ops": ops})
