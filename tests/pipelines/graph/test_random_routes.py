"""Format 2's proofs against brute force: every run is played out, rounds included."""

import json
import random
from collections import Counter
from contextlib import suppress

import pytest

from pipelines.graph import (
    Graph,
    GraphError,
    always_passed_before,
    analyse,
    apply_ops,
    diff,
    guarantee,
    ops_between,
    simulate,
    validate_pipeline_graph,
)
from pipelines.graph.digest import add_digests
from pipelines.graph.variables import variables_at
from tests.pipelines.graph.sketches import add_edge, add_step, update_edge, update_step

NAMES = ["a", "b", "c"]
CONDITIONS = ["always", "on_pass", "on_pass", "on_fail"]


def random_step(rng, step_id):
    kind, names = rng.choice(["gate", "lambda", "switch"]), rng.sample(NAMES, rng.randint(1, 3))
    cases = [{"outcome": name, "if": rng.choice(["work", "work", None])} for name in names]
    config = {"gate": {}, "lambda": {"outcomes": names[1:]}, "switch": {"cases": cases}}[kind]
    return {"id": step_id, "step_type": kind, "lambda_id": "l", "config": config}


def named_outcomes(step):
    config = step["config"]
    return config.get("outcomes") or [case["outcome"] for case in config.get("cases", [])]


def random_document(rng):
    steps = [random_step(rng, f"s{number}") for number in range(rng.randint(1, 5))]
    ids = [*(step["id"] for step in steps), "done"]
    pairs = [(number, rng.choice(ids[number + 1 :])) for number in range(len(steps))] * 2
    pairs += [(rng.randrange(number), ids[number]) for number in range(1, len(ids))]
    edges = {}
    for number, target in rng.sample(pairs, len(pairs)):
        condition = rng.choice(CONDITIONS)
        when = (
            None if condition == "on_fail" else rng.choice([None, *named_outcomes(steps[number])])
        )
        edges[ids[number], target, condition, when] = None
    keys = ("source_step_id", "target_step_id", "condition", "when")
    return {
        "format": 2,
        "steps": [*steps, {"id": "done", "step_type": "terminal", "config": {}}],
        "edges": [dict(zip(keys, edge, strict=True), id=f"e{n}") for n, edge in enumerate(edges)],
    }


def endings(step):
    """True, False or a name, worked out from the document alone."""
    if step["step_type"] == "terminal":
        return [True]
    cases = step["config"].get("cases", [])
    for number, case in enumerate(cases):
        if case.get("if") is None:
            return named_outcomes(step)[: number + 1]
    return [*(named_outcomes(step) or [True]), False]


def edge_after(document, step_id, ending):
    wanted = ("always", "on_pass" if ending else "on_fail")
    for edge in document["edges"]:
        is_own = edge["source_step_id"] == step_id
        if is_own and edge["condition"] in wanted and edge["when"] in (None, ending):
            return edge
    return None


def every_run(document):
    """Each run as a list of (step id, the results that it can see, its ending, the edge taken)."""
    steps = {step["id"]: step for step in document["steps"]}
    pending = [("s0", {}, Counter(), [])]
    while pending:
        step_id, results, rounds, history = pending.pop()
        revise = steps[step_id]["config"].get("revise")
        for ending in endings(steps[step_id]):
            if revise and not ending and rounds[step_id] < revise["rounds"]:
                seen = [*results, step_id]
                kept = {each: results[each] for each in seen[: seen.index(revise["step"])]}
                so_far = [*history, (step_id, results, ending, None)]
                pending.append((revise["step"], kept, rounds + Counter([step_id]), so_far))
            elif edge := edge_after(document, step_id, ending):
                so_far = [*history, (step_id, results, ending, edge["id"])]
                pending.append(
                    (edge["target_step_id"], results | {step_id: ending}, rounds, so_far)
                )
            else:
                yield [*history, (step_id, results, ending, None)]


def views_of(runs):
    """For each step that runs, every set of results that it can see."""
    views = {}
    for run in runs:
        for step_id, results, _, _ in run:
            views.setdefault(step_id, set()).add(tuple(results.items()))
    return {step_id: [dict(view) for view in each] for step_id, each in views.items()}


def as_view(route):
    return {item["step_id"]: item.get("outcome", item["passed"]) for item in route}


def add_loops(rng, document):
    """Tries two, holds the rule to brute force, and keeps those that are allowed."""
    views = views_of(every_run(document))
    able = [step for step in document["steps"] if step["step_type"] in ("gate", "lambda")]
    for step in rng.sample(able, min(2, len(able))):
        target = rng.choice(document["steps"])["id"]
        step["config"]["revise"] = {"step": target, "rounds": rng.randint(1, 2)}
        without = [view for view in views.get(step["id"], []) if target not in view]
        violation = validate_pipeline_graph(Graph.from_document(document))
        if target != step["id"] and without:
            assert violation.rule == "revise_target"
            assert as_view(violation.route) in without
            del step["config"]["revise"]
        else:
            assert violation is None


@pytest.fixture(scope="module")
def samples():
    rng, samples = random.Random(11), []
    for _ in range(150):
        add_loops(rng, document := random_document(rng))
        runs = list(every_run(document))
        samples.append((document, Graph.from_document(document), runs, views_of(runs)))
    went_back = sum(
        any(len(run) > len(graph.steps) for run in runs) for _, graph, runs, _ in samples
    )
    assert went_back > 20
    return samples


def test_a_simulation_takes_the_route_of_each_run(samples):
    for _, graph, runs, _ in samples:
        for run in runs[:: len(runs) // 20 + 1]:
            outcomes = {}
            for step_id, _, ending, _ in run:
                outcomes.setdefault(step_id, []).append(ending)
            simulation = simulate(graph, outcomes)
            assert simulation.route == [step_id for step_id, *_ in run]
            assert simulation.edge_ids == [edge_id for *_, edge_id in run[:-1]]
            assert simulation.status == ("passed" if run[-1][2] else "failed")


def test_guarantees_are_exact_and_their_routes_are_real_and_shortest(samples):
    answers = Counter()
    for _, graph, _, views in samples:
        for step_id in graph.steps:
            sure = []
            for guard in graph.steps:
                without = [view for view in views.get(step_id, []) if not view.get(guard)]
                answer = guarantee(graph, step_id, guard)
                answers[answer.holds] += 1
                assert answer.holds == (not without)
                if without:
                    assert as_view(answer.to_document()["route"]) in without
                    assert len(answer.route) == min(map(len, without))
                elif step_id in views:
                    sure.append(guard)
            assert sorted(always_passed_before(graph, step_id)) == sorted(sure)
    assert min(answers.values()) > 300


def test_advice_is_exact(samples):
    for document, graph, runs, views in samples:
        advice = analyse(graph)
        never = {item.step_ids[0] for item in advice if item.code == "never_runs"}
        assert never == graph.steps.keys() - views.keys()
        shadowed = {item.edge_ids[0] for item in advice if item.code == "shadowed_edge"}
        could_be_taken = {e["id"] for e in document["edges"] if e["source_step_id"] in views}
        assert could_be_taken - shadowed == {edge for run in runs for *_, edge in run if edge}
        unhandled = [item.step_ids[0] for item in advice if item.code == "unhandled_outcome"]
        loose_ends = {(run[-1][0], run[-1][2]) for run in runs if run[-1][0] != "done"}
        assert sorted(unhandled) == sorted(step_id for step_id, _ in loose_ends)


def test_a_variable_is_accepted_and_offered_exactly_where_it_has_a_value(samples):
    answers = Counter()
    for document, graph, _, views in samples:
        for step_id in (step["id"] for step in document["steps"] if step["step_type"] == "gate"):
            offered = {each.path: each.optional for each in variables_at(graph, step_id)}
            for other in document["steps"]:
                for key in ["output", *["outcome"] * bool(named_outcomes(other))]:
                    path, seen = f"steps.{other['id']}.{key}", views.get(step_id, [])
                    missing = (None,) if key == "output" else (None, False)
                    without = [view for view in seen if view.get(other["id"]) in missing]
                    edited = graph.copy()
                    apply_ops(
                        edited, [update_step(step_id, **{"config.criteria": f"{{{{ {path} }}}}"})]
                    )
                    violation = validate_pipeline_graph(edited)
                    answers[violation is None] += 1
                    assert (violation is None) == (not without)
                    assert not without or as_view(violation.route) in without
                    assert offered.get(path) == (
                        bool(without) if len(without) < len(seen) else None
                    )
    assert min(answers.values()) > 200


def random_op(rng, graph):
    step, other = rng.choice([*graph.steps]), rng.choice([*graph.steps])
    gate = rng.choice(
        [each.id for each in graph.steps.values() if each.declaration.judges] or [step]
    )
    edge, when = rng.choice([*graph.edges, "ghost"]), rng.choice([None, None, *NAMES])
    inputs = dict.fromkeys(rng.sample(NAMES, rng.randint(0, 2)), "text")
    variable = f"steps.{other}.{rng.choice(['output', 'outcome'])}"
    criteria = rng.choice([None, "{{", "{{ input.a }}", f"{{{{ {variable} }}}}"])
    return rng.choice(
        [
            add_step("new", after=step),
            add_edge(step, other, condition=rng.choice(CONDITIONS), when=when),
            update_edge(edge, when=when),
            update_edge(edge, condition=rng.choice(CONDITIONS)) | {"before": None},
            update_step(step, position={"x": rng.randrange(3), "y": 0}),
            *[update_step(gate, **{"config.criteria": criteria})] * 3,
            update_step(step, **{"config.outcomes": rng.sample(NAMES, rng.randint(0, 3))}),
            update_step(
                gate, **{"config.revise": rng.choice([None, {"step": other, "rounds": 1}])}
            ),
            {"op": "update_pipeline", "changes": {"inputs": rng.choice([None, inputs])}},
            {"op": "update_pipeline", "changes": {"format": rng.choice([1, 2])}},
            {"op": "remove_edge", "id": edge},
        ]
    )


def indexes(graph):
    index = graph.index
    readers = {meaning: each.step_ids for meaning, each in index.templates.readings.items()}
    return index.revising, index.edges_with_when, index.templates.broken, readers


def test_kept_answers_replicas_digests_and_undo_keep_up_with_random_edits():
    rng, rules = random.Random(12), Counter()
    for _ in range(150):
        saved = Graph.from_document(random_document(rng))
        graph, replica, digest = saved.copy(), saved.copy(), 0
        for is_undo in [False] * 6 + [True]:
            with suppress(GraphError):
                ops = [random_op(rng, graph) for _ in range(rng.choice([1, 1, 2]))]
                change = apply_ops(graph, ops_between(graph, saved) if is_undo else ops)
                apply_ops(replica, json.loads(json.dumps(change.ops)))
                digest = add_digests(digest, change.digest)
            fresh = Graph.from_document(graph.to_document())
            assert graph == replica
            assert (indexes(graph), graph.size()) == (indexes(fresh), fresh.size())
            assert list(map(graph.exits, fresh.steps)) == list(map(fresh.exits, fresh.steps))
            violation = validate_pipeline_graph(graph)
            assert violation == validate_pipeline_graph(fresh)
            assert (digest == 0) == (not any(diff(saved, graph).values()))
            rules[violation and violation.rule] += 1
        assert graph == saved
    new_rules = (None, "unknown_outcome", "revise_target", "template", "undefined_variable")
    assert min(rules[rule] for rule in new_rules) > 5, rules
