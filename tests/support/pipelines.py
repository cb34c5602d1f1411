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


def side_by_side(fork_id, *branches, needs="all"):
    """A fork, branches that are lists of parts in line, and the join `<fork_id>-join`."""
    join_id = f"{fork_id}-join"
    steps, edges = [step(fork_id, "fork", config={"join": join_id})], []
    join = step(join_id, "join", config={"needs": needs})
    for parts in branches:
        inner_steps, inner_edges = _chained([*parts, join])
        steps += inner_steps[:-1]
        edges += [edge(fork_id, inner_steps[0]["id"]), *inner_edges]
    return [*steps, join], edges


def document_of(*parts):
    """Parts in line, the last of which must pass. One is a step, or what `side_by_side` gives."""
    steps, edges = _chained(parts)
    edges.append(edge(steps[-1]["id"], "done", "on_pass"))
    return {"format": 2, "steps": [*steps, step("done", "terminal")], "edges": edges}


def _chained(parts):
    steps, edges = [], []
    for part in parts:
        own_steps, own_edges = part if isinstance(part, tuple) else ([part], [])
        edges += [*(edge(last["id"], own_steps[0]["id"]) for last in steps[-1:]), *own_edges]
        steps += own_steps
    return steps, edges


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
