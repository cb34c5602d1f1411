"""From sending an edit to receiving its verdict, commit included, against a real server."""

import itertools
import math
import random
import tempfile
import time
import uuid
from contextlib import ExitStack

from tests.benchmarks.figures import Figure, median_ms, p95
from tests.support.pipelines import add_edge, add_step, edge, edit, receive, step, update_step
from tests.support.server import Server

BOUNDS = {10: None, 1_000: 2, 10_000: 5}
TEMPLATED_BOUNDS = {10: None, 1_000: 3}
FORKED_BOUNDS = {10: None, 1_000: 5}
ROUNDS = 60


def layered(size):
    """A valid pipeline, as wide as it is long, with about two edges a step."""
    rng, width = random.Random(1), math.isqrt(size)
    ids = [f"s{index}" for index in range(size - 2)]
    layers = [["entry"], *(ids[at : at + width] for at in range(0, len(ids), width)), ["done"]]
    edges = []
    for layer, following in itertools.pairwise(layers):
        edges += [edge(source, rng.choice(following), "on_pass") for source in layer]
        edges += [edge(rng.choice(layer), target, "on_fail") for target in following]
    steps = [step("entry"), *map(step, ids), step("done", "terminal")]
    return {"name": f"{size} steps", "steps": steps, "edges": edges}


def templated(size):
    """A format 2 chain in which each step's template reads the first step and the one before."""
    ids = ["entry", *(f"s{index}" for index in range(size - 2)), "done"]
    steps = [step("entry", config={"criteria": "{{ input.text }}"})]
    for earlier, step_id in itertools.pairwise(ids[:-1]):
        steps.append(step(step_id, config={"criteria": criteria_after(earlier)}))
    return {
        "format": 2,
        "name": f"{size} templates",
        "inputs": {"text": "text"},
        "steps": [*steps, step("done", "terminal")],
        "edges": [edge(source, target, "on_pass") for source, target in itertools.pairwise(ids)],
    }


def forked(size):
    """The same chain, with two of every four steps side by side between a fork and a join."""
    steps, edges = [step("entry", config={"criteria": "{{ input.text }}"})], []
    gates, last = (f"s{index}" for index in itertools.count()), "entry"

    def add_gate(source, condition):
        steps.append(step(next(gates), config={"criteria": criteria_after(last)}))
        edges.append(edge(source, steps[-1]["id"], condition))
        return steps[-1]["id"]

    while len(steps) < size - 1:
        if len(steps) + 6 < size:
            fork, join = f"fork{len(steps)}", f"join{len(steps)}"
            steps += [step(fork, "fork", config={"join": join}), step(join, "join")]
            edges.append(edge(last, fork, "on_pass"))
            branches = [add_gate(fork, "always") for _ in range(2)]
            edges += [edge(branch, join, "on_pass") for branch in branches]
            last = join
            last = add_gate(last, "on_pass")
        last = add_gate(last, "on_pass")
    return templated(2) | {
        "name": f"{size} with forks",
        "steps": [*steps, step("done", "terminal")],
        "edges": [*edges, edge(last, "done", "on_pass")],
    }


def criteria_after(step_id):
    return f"{{{{ input.text }}}} {{{{ steps.entry.output }}}} {{{{ steps.{step_id}.output }}}}"


def template_edits_of_a_round(size, number):
    """The same, and the edits that make the server prove every variable again."""
    yield from edits_of_a_round(size, number)
    place = random.Random(number).randrange(1, size - 4)
    some, mended = f"s{place}", criteria_after(f"s{place - 1}")
    yield "type in a template", update_step(some, config={"criteria": f"{{{{ work }}}} {number}"})
    yield "name a later step", update_step(some, config={"criteria": criteria_after("done")})
    yield "mend a template", update_step(some, config={"criteria": mended})
    yield "add a way round", {"op": "add_edge", "edge": edge("entry", some) | {"id": "round"}}
    yield "remove a way round", {"op": "remove_edge", "id": "round"}
    inputs = {"text": "text", f"field{number}": "number"}
    yield "change the inputs", {"op": "update_pipeline", "changes": {"inputs": inputs}}


def fork_edits_of_a_round(size, number):
    """Edits inside a branch and to its join. Most make the server find the regions again."""
    place = random.Random(number).randrange((size - 3) // 6)
    fork, join, some = f"fork{6 * place + 1}", f"join{6 * place + 1}", f"s{4 * place}"
    yield "move", update_step(fork, position={"x": number, "y": number})
    yield (
        "name a sibling",
        update_step(some, config={"criteria": criteria_after(f"s{4 * place + 1}")}),
    )
    yield "mend a template", update_step(some, config={"criteria": criteria_after("entry")})
    yield "change what a join needs", update_step(join, config={"needs": "any"})
    yield "change what a join needs", update_step(join, config={})
    yield "add a step", add_step("new")
    yield "begin a branch", add_edge(fork, "new")
    yield "end a branch", add_edge("new", join)
    yield "leave a branch", add_edge("new", "done")
    yield "remove a branch", {"op": "remove_step", "id": "new"}


def edits_of_a_round(size, number):
    """What drawing is made of. The draft goes from valid to invalid and back."""
    rng = random.Random(number)
    some = f"s{rng.randrange(size - 3)}"
    yield "move", update_step(some, position={"x": number, "y": number})
    yield "rename", update_step(some, name=f"Step {number}")
    yield "add a step", add_step("new")
    yield "add an edge", add_edge("new", some)
    yield "add an edge", add_edge("entry", "new")
    yield "remove a step", {"op": "remove_step", "id": "new"}


def measure():
    yield from compare("edit to verdict", BOUNDS, layered, edits_of_a_round)
    yield from compare("with templates", TEMPLATED_BOUNDS, templated, template_edits_of_a_round)
    yield from compare("with forks", FORKED_BOUNDS, forked, fork_edits_of_a_round)


def compare(title, bounds, build, edits_of):
    times = {size: {} for size in bounds}
    with tempfile.TemporaryDirectory() as home, Server(home) as server, ExitStack() as stack:
        sockets = {}
        for size in bounds:
            # One short, which leaves room within the limit for the step that a round adds.
            created = server.api().post("pipelines", json=build(size - 1)).raise_for_status()
            path = f"/ws/pipelines/{created.json()['id']}"
            sockets[size] = stack.enter_context(server.socket(path))
            receive(sockets[size])
        for number in range(ROUNDS):  # sizes take turns, so that noise falls on all alike
            for size, socket in sockets.items():
                for kind, op in edits_of(size, number):
                    started = time.perf_counter()
                    answer = edit(socket, uuid.uuid4().hex, op)
                    times[size].setdefault(kind, []).append(time.perf_counter() - started)
                    assert answer["type"] == "applied", answer

    every = {size: list(itertools.chain(*kinds.values())) for size, kinds in times.items()}
    for size, bound in bounds.items():
        detail = f"median {median_ms(every[size]):.1f} ms, p95 {1000 * p95(every[size]):.1f} ms"
        ratio = median_ms(every[size]) / median_ms(every[10])
        yield Figure(f"{title}, {size:,} steps over 10", ratio, at_most=bound, detail=detail)
        if bound:
            ratios = {k: median_ms(times[size][k]) / median_ms(times[10][k]) for k in times[size]}
            worst = max(ratios, key=ratios.get)
            yield Figure(f"  its worst kind of edit, {worst}", ratios[worst], at_most=bound)
