"""Random pipelines with nested forks, and a brute force that plays out every run of one.

It reads only the document, and shares no code with what it checks.
"""

from collections import Counter
from itertools import count
from typing import NamedTuple

from tests.pipelines.graph.test_random_routes import (
    CONDITIONS,
    edge_after,
    endings,
    named_outcomes,
    random_step,
)


def random_forks(rng, size=7):
    """A valid document of about `size` steps, besides its forks and joins."""
    steps, edges, numbers = [], {}, count()

    def stretch(size, end, depth):
        """Steps that lead to `end`, and the first of them."""
        units = []  # each is entered at its first step and left from its last
        while size > 0:
            step_id = f"s{next(numbers)}"
            if depth < 3 and rng.random() < (0.55, 0.3, 0.2)[depth]:
                config = {"needs": rng.choice(["all", "any", None])}
                join = {"id": f"{step_id}-join", "step_type": "join", "config": config}
                steps.append({"id": step_id, "step_type": "fork", "config": {"join": join["id"]}})
                for _ in range(rng.choice([1, 2, 2, 2, 3])):
                    size -= (inner := rng.randint(0, max(0, min(size, 2))))
                    edges[step_id, stretch(inner, join["id"], depth + 1), "always", None] = None
                steps.append(join)
            else:
                steps.append(random_step(rng, step_id))
                size -= 1
            units.append((step_id, steps[-1]))
        firsts = [*(first for first, _ in units), end]
        pairs = [(number, rng.choice(firsts[number + 1 :])) for number in range(len(units))]
        pairs += [(number, firsts[number + 1]) for number in range(len(units))]
        for number, target in rng.sample(pairs, len(pairs)):
            source, condition = units[number][1], rng.choice(["always", *CONDITIONS])
            names = [] if condition == "on_fail" else named_outcomes(source)
            edges[source["id"], target, condition, rng.choice([None, None, *names])] = None
        return firsts[0]

    stretch(rng.randint(2, size), "done", 0)
    keys = ("source_step_id", "target_step_id", "condition", "when")
    return {
        "format": 2,
        "steps": [*steps, {"id": "done", "step_type": "terminal", "config": {}}],
        "edges": [dict(zip(keys, edge, strict=True), id=f"e{n}") for n, edge in enumerate(edges)],
    }


class Event(NamedTuple):
    step_id: str
    #: The results that it can see, in order, as pairs.
    view: tuple
    ending: bool | str
    edge_ids: list
    #: The first steps of the branches around it, each with its fork.
    branches: tuple


class BruteForce:
    def __init__(self, document):
        self.document = document
        self.steps = {step["id"]: step for step in document["steps"]}
        self.runs = [events for _, _, events in self.play("s0", (), Counter(), ())]
        self.events = [event for run in self.runs for event in run]
        views = {}
        for event in self.events:
            views.setdefault(event.step_id, set()).add(event.view)
        #: For each step that runs, every set of results that it can see.
        self.views = {step_id: list(map(dict, each)) for step_id, each in views.items()}

    def play(self, step_id, view, rounds, branches, joined=None):
        """Each way to the end of the branch or the run: the view then, rounds used, and events."""
        step = self.steps[step_id]
        if step["step_type"] == "fork":
            yield from self.fork(step, view, rounds, branches)
            return
        revise = step["config"].get("revise")
        own_join = branches and self.steps[branches[-1][0]]["config"]["join"]
        for ending in [joined] if step["step_type"] == "join" else endings(step):
            after, edge_ids = (*view, (step_id, ending)), []
            if revise and not ending and rounds[step_id] < revise["rounds"]:
                place = [each for each, _ in after].index(revise["step"])
                used = rounds + Counter([step_id])
                rest = self.play(revise["step"], view[:place], used, branches, after[place][1])
            elif edge := edge_after(self.document, step_id, ending):
                edge_ids, target = [edge["id"]], edge["target_step_id"]
                is_end = target == own_join
                rest = (
                    [(after, rounds, [])] if is_end else self.play(target, after, rounds, branches)
                )
            else:
                rest = [(after, rounds, [])]
            for last_view, used, events in rest:
                yield last_view, used, [Event(step_id, view, ending, edge_ids, branches), *events]

    def fork(self, step, view, rounds, branches):
        join = self.steps[step["config"]["join"]]
        edges = [edge for edge in self.document["edges"] if edge["source_step_id"] == step["id"]]
        start = (*view, (step["id"], True))
        event = Event(step["id"], view, True, [edge["id"] for edge in edges], branches)
        ways = [(start, rounds, [event], [])]
        for first in (edge["target_step_id"] for edge in edges):
            inside = (*branches, (step["id"], first))
            ways = [
                (seen + last[len(start) :], used, events + more, [*results, bool(last[-1][1])])
                for seen, so_far, events, results in ways
                for last, used, more in (
                    [(start, so_far, [])]
                    if first == join["id"]
                    else self.play(first, start, so_far, inside)
                )
            ]
        for seen, so_far, events, results in ways:
            passed = (any if join["config"]["needs"] == "any" else all)(results)
            for last, used, more in self.play(join["id"], seen, so_far, branches, passed):
                yield last, used, events + more
