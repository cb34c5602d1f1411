import random
from itertools import product

import pytest

from pipelines.graph import (
    GraphError,
    InvalidPipelineError,
    PipelineBuilder,
    always_passed_before,
    analyse,
    guarantee,
    simulate,
)
from tests.pipelines.graph.sketches import ladder, random_valid_graph, sketch

REVIEW = ("write review", "review done on_pass", "review failed on_fail")


def every_run(graph):
    """Brute force: each run as a tuple of (step id, passed, the edge taken)."""
    runs = set()
    inner = [step.id for step in graph.ordered_steps() if not step.step_type.is_terminal]
    for results in product((True, False), repeat=len(inner)):
        outcomes = dict(zip(inner, results, strict=True))
        run, step_id = [], graph.entry.id
        while step_id:
            passed = outcomes.get(step_id, step_id == "done")
            edge = graph.next_edge(step_id, passed)
            run.append((step_id, passed, edge))
            step_id = edge and edge.target_step_id
        assert simulate(graph, outcomes).route == [step_id for step_id, _, _ in run]
        runs.add(tuple(run))
    return runs


def test_advice_agrees_with_brute_force():
    rng, codes = random.Random(4), set()
    for _ in range(200):
        graph = random_valid_graph(rng)
        visits = {visit for run in every_run(graph) for visit in run}
        ran = {step_id for step_id, _, _ in visits}
        expected = {("never_runs", step_id) for step_id in graph.steps if step_id not in ran}
        expected |= {("unhandled_outcome", s) for s, _, edge in visits if not edge and s[0] == "s"}
        expected |= set() if "done" in ran else {("no_success_route", "done")}
        expected |= {
            ("fail_ends_as_passed", s)
            for s, passed, edge in visits
            if not passed and edge and edge.target_step_id == "done"
        }
        for edge in graph.edges.values():
            siblings = graph.outgoing(edge.source_step_id)
            earlier = siblings[: siblings.index(edge)]
            outcomes = filter(edge.condition.matches, (True, False))
            if all(any(e.condition.matches(passed) for e in earlier) for passed in outcomes):
                expected.add(("shadowed_edge", edge.id))

        found = [
            (item.code, (item.edge_ids if item.code == "shadowed_edge" else item.step_ids)[0])
            for item in analyse(graph)
        ]
        assert sorted(found) == sorted(expected)
        codes |= {code for code, _ in found}
    assert len(codes) == 5


def test_guarantees_agree_with_brute_force():
    rng = random.Random(5)
    for _ in range(120):
        graph = random_valid_graph(rng)
        runs = every_run(graph)
        for goal in graph.steps:
            routes = [
                [visit[:2] for visit in run[:number]]
                for run in runs
                for number, visit in enumerate(run)
                if visit[0] == goal
            ]
            guards = set()
            for guard in graph.steps:
                around = [route for route in routes if (guard, True) not in route]
                answer = guarantee(graph, goal, guard)
                assert answer.holds == (not around)
                if around:
                    assert answer.route in around
                    assert len(answer.route) == min(map(len, around))
                elif routes:
                    guards.add(guard)
            in_running_order = [s for s, _ in routes[0] if s in guards] if routes else []
            assert always_passed_before(graph, goal) == in_running_order


def test_answers_have_the_shapes_of_the_api():
    graph = sketch(*REVIEW)
    assert analyse(graph) == []
    assert guarantee(graph, "done", "review").to_document() == {"holds": True}
    assert (
        "Unless 'review' passes"
        in guarantee(graph, "done", "review").to_document(explain=True)["reason"]
    )
    assert guarantee(graph, "done", "write").to_document() == {
        "holds": False,
        "route": [{"step_id": "write", "passed": False}, {"step_id": "review", "passed": True}],
    }
    assert guarantee(graph, "write", "review").to_document() == {"holds": False, "route": []}
    advice = analyse(sketch("a done on_pass"))[0].to_document()
    assert advice.pop("remedy").keys() == {"label", "ops"}
    assert advice == {
        "code": "unhandled_outcome",
        "message": "If 'a' fails, no edge matches and the run ends as failed",
        "step_ids": ["a"],
        "edge_ids": [],
    }


def test_astronomically_many_routes_are_no_trouble():
    graph = ladder(1_000)
    assert [(item.code, item.step_ids) for item in analyse(graph)] == [
        ("fail_ends_as_passed", ["s998"])
    ]
    assert len(guarantee(graph, "done", "s500").route) == 501
    assert always_passed_before(graph, "done") == []


@pytest.mark.parametrize(
    ("outcomes", "last", "status"),
    [
        ({}, "done", "passed"),
        ({"review": False}, "failed", "failed"),
        ({"write": False, "done": False}, "done", "passed"),
        ({"review": False, "failed": True}, "failed", "failed"),
    ],
)
def test_a_simulation_ends_as_its_terminal_says(outcomes, last, status):
    result = simulate(sketch(*REVIEW), outcomes)
    assert (result.route, result.status) == (["write", "review", last], status)


def test_with_no_matching_edge_a_simulation_ends_as_its_last_step_did():
    assert simulate(sketch("a done on_fail"), {}).status == "passed"
    assert simulate(sketch("a done on_pass"), {"a": False}).to_document() == {
        "route": ["a"],
        "status": "failed",
        "edge_ids": [],
        "feedback": [],
    }


@pytest.mark.parametrize(
    ("failing", "flows"),
    [
        ([], []),
        (["lint"], [("lint", "fix")]),
        (["lint", "review"], [("review", "fix")]),
        (["fix"], []),
        (["review", "wait"], [("review", "fix"), ("wait", "vote")]),
    ],
)
def test_the_latest_feedback_goes_to_the_next_agent_or_council_and_is_spent(failing, flows):
    graph = (
        PipelineBuilder()
        .step("lint", "lambda", lambda_id="lint")
        .step("review", "gate", after="lint")
        .step("fix", "agent", role_id="developer", after="review")
        .step("wait", "cron", lambda_id="poll", after="fix")
        .step("vote", "council", council_id="board", after="wait")
        .step("done", "terminal", after="vote")
        .build()
    )
    feedback = simulate(graph, dict.fromkeys(failing, False)).to_document()["feedback"]
    assert [(flow["from_step_id"], flow["to_step_id"]) for flow in feedback] == flows


@pytest.mark.parametrize(
    "ask",
    [analyse, simulate, lambda g: guarantee(g, "a", "b"), lambda g: always_passed_before(g, "a")],
)
def test_an_invalid_graph_is_not_analysed(ask):
    with pytest.raises(InvalidPipelineError, match="at least one terminal"):
        ask(sketch("a b"))


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda g: simulate(g, []), "outcomes: expected an object"),
        (lambda g: simulate(g, {"review": "no"}), "outcomes.review: expected true or false"),
        (lambda g: simulate(g, {"gone": True}), "unknown step key 'gone'"),
        (lambda g: guarantee(g, "done", "gone"), "unknown step key 'gone'"),
        (lambda g: guarantee(g, None, "done"), "step: expected an id"),
    ],
)
def test_a_bad_question_is_refused(ask, words):
    with pytest.raises(GraphError, match=words):
        ask(sketch(*REVIEW))
