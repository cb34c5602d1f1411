"""Short ways to write graphs and ops in tests."""

from pipelines.graph import Condition, Graph, PipelineBuilder


def sketch_document(*lines):
    """`"a:agent"` is a step, `"a b"` an edge and `"a b on_pass"` one with a condition.

    A step that only edges name is a gate, or a terminal when it is `done` or `failed`.
    The id of an edge is its words joined by dashes.
    """
    types, edges = {}, []
    for line in lines:
        if ":" in line:
            step_id, step_type = line.split(":")
            types[step_id] = step_type
            continue
        words = line.split()
        for step_id in words[:2]:
            types.setdefault(step_id, _TERMINALS.get(step_id, "gate"))
        keys = ("source_step_id", "target_step_id", "condition")
        edges.append({"id": "-".join(words), **dict(zip(keys, words, strict=False))})
    steps = [{"id": step_id, "step_type": step_type} for step_id, step_type in types.items()]
    return {"name": "Sketch", "steps": steps, "edges": edges}


_TERMINALS = {"done": "terminal", "failed": "terminal_fail"}


def sketch(*lines):
    return Graph.from_document(sketch_document(*lines))


def fork_sketch(*lines, **configs):
    """The same in format 2. `fork` and `fork2` meet at `join` and `join2`, unless `configs` say."""
    document = sketch_document(*lines)
    for step in document["steps"]:
        if (step_type := step["id"][:4]) in ("fork", "join"):
            step["step_type"] = step_type
        if step_type == "fork":
            step["config"] = {"join": "join" + step["id"][4:]}
        step["config"] = configs.get(step["id"], step.get("config"))
        step["role_id"] = "writer" if step["step_type"] == "agent" else None
    return Graph.from_document(document | {"format": 2})


def ladder(size):
    """A valid pipeline of agents and gates whose routes double at each gate."""
    ids = [*(f"s{number}" for number in range(size - 1)), "done"]
    builder = PipelineBuilder("Ladder")
    for number, step_id in enumerate(ids[:-1]):
        place = {"x": 300 * number, "y": 0}
        if number % 2 or number == size - 2:
            builder.step(step_id, "agent", role_id="developer", position=place)
            builder.edge(step_id, ids[number + 1])
        else:
            builder.step(step_id, "gate", role_id="reviewer", position=place)
            builder.edge(step_id, ids[number + 2], "on_pass")
            builder.edge(step_id, ids[number + 1], "on_fail")
    return builder.step("done", "terminal").build()


def random_valid_graph(rng):
    inner = [f"s{number}" for number in range(rng.randint(1, 6))]
    ids = [*inner, "done", *rng.sample(["failed"], rng.randint(0, 1))]
    pairs = [(step_id, rng.choice(ids[number + 1 :])) for number, step_id in enumerate(inner)]
    pairs += [(rng.choice(inner[:number]), ids[number]) for number in range(1, len(ids))]
    lines = sorted({f"{source} {target} {rng.choice(list(Condition))}" for source, target in pairs})
    rng.shuffle(lines)
    return sketch(*lines)


def add_step(step_id, step_type="gate", **fields):
    return {"op": "add_step", "step": {"id": step_id, "step_type": step_type, **fields}}


def add_edge(source, target, **fields):
    edge = {"source_step_id": source, "target_step_id": target, **fields}
    return {"op": "add_edge", "edge": edge}


def update_step(step_id, **changes):
    return {"op": "update_step", "id": step_id, "changes": changes}


def update_edge(edge_id, **changes):
    return {"op": "update_edge", "id": edge_id, "changes": changes}


def ids_of(items):
    return [item.id for item in items]


def nested(levels):
    value = {}
    for _ in range(levels - 1):
        value = {"deeper": value}
    return value
