"""The proofs of pipelines with nested forks, against brute force."""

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
    guarantee,
    regions_of,
    simulate,
    validate_pipeline_graph,
)
from pipelines.graph.variables import variables_at
from tests.pipelines.graph.fork_runs import BruteForce, random_forks
from tests.pipelines.graph.sketches import add_edge, add_step, update_edge, update_step
from tests.pipelines.graph.test_random_routes import as_view, named_outcomes


def add_a_loop(rng, document):
    """Holds the rule to brute force, and keeps the loop if it is allowed."""
    truth = BruteForce(document)
    branches = {event.step_id: event.branches for event in truth.events}
    able = [each for each in branches if truth.steps[each]["step_type"] in ("gate", "lambda")]
    targets = [*branches, *[each for each in branches if each not in able] * 3]
    for step_id in rng.sample(able, min(3, len(able))):
        config, target = truth.steps[step_id]["config"], rng.choice(targets)
        config["revise"] = {"step": target, "rounds": 1}
        violation = validate_pipeline_graph(Graph.from_document(document))
        without = [view for view in truth.views[step_id] if target not in view]
        if branches[target] == branches[step_id] and (target == step_id or not without):
            assert violation is None
            return
        assert violation.rule == "revise_target"
        assert branches[target] != branches[step_id] or as_view(violation.route) in without
        del config["revise"]


@pytest.fixture(scope="module")
def samples():
    rng, samples = random.Random(13), []
    while len(samples) < 150:
        document = random_forks(rng, size=6)
        if any(step["step_type"] == "fork" for step in document["steps"]):
            add_a_loop(rng, document)
            samples.append((Graph.from_document(document), BruteForce(document)))
    return samples


def test_the_samples_have_all_that_makes_forks_hard(samples):
    found = Counter()
    for graph, truth in samples:
        joins = {}
        for event in truth.events:
            if event.step_id in graph.index.joins:
                joins.setdefault(event.step_id, set()).add(event.ending)
        loops = [graph.steps[each].revise.step for each in graph.index.revising]
        early = {bool(e.ending) for e in truth.events if e.branches and not e.edge_ids}
        found["nested"] += any(len(event.branches) > 1 for event in truth.events)
        found["early pass"] += True in early
        found["early fail"] += False in early
        found["join that cannot fail"] += {True} in joins.values()
        found["join that can"] += {True, False} in joins.values()
        found["loop in a branch"] += any(each in regions_of(graph).branch_of for each in loops)
        found["loop to a fork"] += not graph.index.forks.isdisjoint(loops)
        found["loop to a join"] += not graph.index.joins.isdisjoint(loops)
    assert min(found.values()) >= 5, found


def test_a_simulation_takes_the_route_of_each_run(samples):
    for graph, truth in samples:
        for run in truth.runs[:: len(truth.runs) // 10 + 1]:
            outcomes = {}
            for event in run:
                if event.step_id not in graph.index.joins:
                    outcomes.setdefault(event.step_id, []).append(event.ending)
            simulation = simulate(graph, outcomes)
            assert simulation.route == [event.step_id for event in run]
            assert simulation.status == ("passed" if run[-1].ending else "failed")
            assert (simulation.visits is None) == graph.index.forks.isdisjoint(simulation.route)
            for visit, event in zip(simulation.visits or (), run, strict=False):
                assert (visit.outcome or visit.passed) == event.ending
                assert visit.edge_ids == event.edge_ids
                assert visit.branch == (event.branches[-1][1] if event.branches else None)


def test_guarantees_are_exact_and_their_routes_are_real_and_shortest(samples):
    answers = Counter()
    for graph, truth in samples:
        for step_id in graph.steps:
            sure = []
            for guard in graph.steps:
                without = [view for view in truth.views.get(step_id, []) if not view.get(guard)]
                answer = guarantee(graph, step_id, guard)
                answers[answer.holds] += 1
                assert answer.holds == (not without)
                if without:
                    route = list(as_view(answer.to_document()["route"]).items())
                    assert route in [list(view.items()) for view in without]
                    assert len(answer.route) == min(map(len, without))
                elif step_id in truth.views:
                    sure.append(guard)
            assert sorted(always_passed_before(graph, step_id)) == sorted(sure)
    assert min(answers.values()) > 1000


def test_advice_is_exact(samples):
    for graph, truth in samples:
        advice = analyse(graph)

        def found(code, field="step_ids", advice=advice):
            return sorted(getattr(item, field)[0] for item in advice if item.code == code)

        assert found("never_runs") == sorted(graph.steps.keys() - truth.views.keys())
        leaving = {edge.id for edge in graph.edges.values() if edge.source_step_id in truth.views}
        taken = {edge_id for event in truth.events for edge_id in event.edge_ids}
        assert leaving - set(found("shadowed_edge", "edge_ids")) == taken
        assert bool(found("no_success_route")) == ("done" not in truth.views)
        into_done = {edge.id for edge in graph.incoming("done")}
        fails = {e.step_id for e in truth.events if not e.ending and into_done & {*e.edge_ids}}
        assert found("fail_ends_as_passed") == sorted(fails)
        loose_ends = set()
        for step_id, _, ending, edge_ids, branches in truth.events:
            join = graph.steps[branches[-1][0]].config["join"] if branches else None
            goes_on = any(edge.target_step_id != join for edge in graph.outgoing(step_id))
            has_edge = edge_ids or (not ending and graph.next_edge(step_id, False))
            if goes_on and not has_edge:
                loose_ends.add((step_id, ending))
        assert found("unhandled_outcome") == sorted(step_id for step_id, _ in loose_ends)


def test_a_variable_is_accepted_and_offered_exactly_where_it_has_a_value(samples):
    answers = Counter()
    for graph, truth in samples:
        edited = graph.copy()
        for step_id in (step.id for step in graph.ordered_steps() if step.step_type == "gate"):
            offered = {each.path: each.optional for each in variables_at(graph, step_id)}
            seen = truth.views.get(step_id, [])
            for other in truth.steps.values():
                for key in ["output", *["outcome"] * bool(named_outcomes(other))]:
                    path = f"steps.{other['id']}.{key}"
                    missing = (None,) if key == "output" else (None, False)
                    without = [view for view in seen if view.get(other["id"]) in missing]
                    criteria = {"config.criteria": f"{{{{ {path} }}}}"}
                    apply_ops(edited, [update_step(step_id, **criteria)])
                    violation = validate_pipeline_graph(edited)
                    answers[violation is None] += 1
                    assert (violation is None) == (not without)
                    assert not without or as_view(violation.route) in without
                    is_offered = len(without) < len(seen) and other["step_type"] != "fork"
                    assert offered.get(path) == (bool(without) if is_offered else None)
            apply_ops(edited, [update_step(step_id, **{"config.criteria": None})])
    assert min(answers.values()) > 300


def meets_the_rule(graph):
    """`fork_join` as the manual states it, one fork at a time."""
    steps = graph.steps
    forks = {
        each.id: each.config.get("join") for each in steps.values() if each.step_type == "fork"
    }
    if Counter(forks.values()) != Counter(s.id for s in steps.values() if s.step_type == "join"):
        return False
    for fork, join in forks.items():
        inside = set()
        for first in graph.outgoing(fork):
            branch, pending = set(), [first.target_step_id]
            while pending:
                if (step_id := pending.pop()) != join:
                    branch.add(step_id)
                    pending += [edge.target_step_id for edge in graph.outgoing(step_id)]
            entries = {
                e for s in branch for e in graph.incoming(s) if e.source_step_id not in branch
            }
            if first.condition != "always" or "done" in branch or entries - {first}:
                return False
            inside |= branch
        if any(edge.source_step_id not in {fork, *inside} for edge in graph.incoming(join)):
            return False
    return True


def random_op(rng, graph):
    step, other = rng.choice([*graph.steps]), rng.choice([*graph.steps])
    edge, fork = rng.choice([*graph.edges]), rng.choice(sorted(graph.index.forks) or [step])
    return rng.choice(
        [
            *[[add_edge(step, other)]] * 4,
            *[[update_edge(edge, target_step_id=other)]] * 2,
            [update_edge(edge, condition="on_pass")],
            [update_edge(edge) | {"before": None}],
            [{"op": "remove_edge", "id": edge}],
            [add_step("new", after=step), add_edge("new", other)],
            [update_step(fork, **{"config.join": rng.choice([None, other])})],
            [update_step(step, step_type=rng.choice(["gate", "join", "fork"]), config={})],
        ]
    )


def test_the_rule_is_exact_after_random_edits_and_its_remedies_apply():
    rng, hints, mended = random.Random(14), Counter(), 0
    for _ in range(300):
        saved = Graph.from_document(random_forks(rng))
        for _ in range(5):
            graph = saved.copy()
            assert validate_pipeline_graph(graph) is None
            for _ in range(rng.choice([1, 1, 2])):
                with suppress(GraphError):
                    apply_ops(graph, random_op(rng, graph))
                violation = validate_pipeline_graph(graph)
            assert violation == validate_pipeline_graph(graph.copy())
            for step_id in rng.sample([*graph.steps], 2):
                assert variables_at(graph, step_id)  # completion works while it is broken
            if violation is None or violation.rule == "fork_join":
                assert meets_the_rule(graph) == (violation is None)
            if violation and violation.rule == "fork_join":
                hints[violation.hint[:13]] += 1
                if violation.remedy:
                    apply_ops(graph, violation.remedy.ops)
                    mended += (after := validate_pipeline_graph(graph)) is None
                    assert after != violation
    assert len(hints) == 10, hints
    assert mended > 50
