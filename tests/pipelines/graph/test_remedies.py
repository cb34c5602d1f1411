import random
from collections import Counter
from itertools import combinations, product
from pathlib import Path

import pytest

import pipelines
from pipelines.graph import (
    Condition,
    PipelineBuilder,
    analyse,
    apply_ops,
    simulate,
    validate_pipeline_graph,
)
from pipelines.graph.files import read_file
from tests.pipelines.graph.sketches import random_valid_graph, sketch

BACK = "Remove the edge from 'b' back to 'a'"


@pytest.mark.parametrize(
    ("lines", "label"),
    [
        (["a b"], "Add a terminal step after 'b'"),
        (["a done", "done:gate"], "Add a terminal step after 'done'"),
        (["a done", "a b"], "Connect 'b' to 'done'"),
        (["a done", "a b", "spare:terminal"], "Connect 'b' to 'spare'"),
        (["a done", "a failed", "done failed"], "Remove the edge that leaves 'done'"),
        (["a done", "spare:terminal_fail"], "Remove the unconnected step 'spare'"),
        (["a b", "b a", "b done on_pass"], BACK),
        (["a b", "b done", "b a"], BACK),
        (["a b", "b a", "b failed", "b done"], BACK),
        (["a b", "b a", "b done"], f"{BACK}, and go on only if 'b' passes"),
        (["s a", "a b", "b a", "b a on_fail", "b done"], f"{BACK}, and go on only if 'b' passes"),
    ],
)
def test_one_click_makes_the_pipeline_valid(lines, label):
    graph = sketch(*lines)
    remedy = validate_pipeline_graph(graph).remedy
    assert remedy.label == label
    apply_ops(graph, remedy.ops)
    assert validate_pipeline_graph(graph) is None


@pytest.mark.parametrize(
    "lines",
    [
        ["a:agent"],
        ["a done", "b done"],
        ["a done", "a other", "other:terminal", "a b"],
        ["a failed", "done:terminal"],
        ["a b", "b a", "b done on_fail"],
    ],
)
def test_nothing_is_offered_when_the_author_has_to_choose(lines):
    assert validate_pipeline_graph(sketch(*lines)).remedy is None


@pytest.mark.parametrize("step_type", ["agent", "gate", "council", "cron", "lambda"])
def test_a_step_leads_to_success_only_when_it_passes(step_type):
    references = {"role_id": "r", "council_id": "c", "lambda_id": "l"}
    graph = PipelineBuilder().step("check", step_type, **references).build()
    apply_ops(graph, validate_pipeline_graph(graph).remedy.ops)
    assert graph.next_edge("check", passed=True).target_step_id == "done"
    assert graph.next_edge("check", passed=False) is None


@pytest.mark.parametrize(("x", "expected"), [(0, (304, 120)), (10**9, None)])
def test_a_new_terminal_goes_to_a_free_place_on_the_canvas(x, expected):
    builder = PipelineBuilder().step("a", "gate", position={"x": x, "y": 0})
    graph = builder.step("failed", "terminal_fail", position={"x": 290, "y": 0}).build()
    apply_ops(graph, validate_pipeline_graph(graph).remedy.ops)
    assert graph.steps["done"].position == expected


def random_draft(rng):
    inner = [f"s{number}" for number in range(rng.randint(1, 4))]
    ends = rng.sample(
        ["done:terminal", "other:terminal", "failed:terminal_fail"], rng.randint(0, 3)
    )
    ids = inner + [end.partition(":")[0] for end in ends]
    pairs = [*combinations(ids, 2), *combinations(reversed(inner), 2)]
    chosen = rng.choices(pairs, k=rng.randint(0, 8)) if pairs else []
    edges = dict.fromkeys(f"{a} {b} {rng.choice(list(Condition)[:3])}" for a, b in chosen)
    return sketch(*(f"{step_id}:gate" for step_id in inner), *ends, *edges)


def where_fails_lead(graph):
    """The steps whose fail goes on to anything but a failing terminal, each with its target."""
    edges = filter(None, (graph.next_edge(step_id, passed=False) for step_id in graph.steps))
    return {
        (edge.source_step_id, edge.target_step_id)
        for edge in edges
        if graph.steps[edge.target_step_id].step_type != "terminal_fail"
    }


def test_no_remedy_of_a_violation_lets_a_fail_go_on_to_somewhere_new():
    rng, mended = random.Random(6), Counter()
    for _ in range(1500):
        graph = random_draft(rng)
        while (violation := validate_pipeline_graph(graph)) and violation.remedy:
            before = where_fails_lead(graph)
            apply_ops(graph, violation.remedy.ops)
            assert where_fails_lead(graph) <= before, violation.remedy.label
            mended[violation.rule] += 1
    assert len(mended) == 5
    assert min(mended.values()) > 10


def test_no_remedy_of_advice_makes_a_failed_run_pass():
    rng, mended = random.Random(7), 0
    for _ in range(200):
        graph = random_valid_graph(rng)
        inner = [step_id for step_id in graph.steps if step_id.startswith("s")]
        for advice in analyse(graph):
            if advice.code != "fail_ends_as_passed" or not advice.remedy:
                continue  # test_advice.py has the others
            after = graph.copy()
            apply_ops(after, advice.remedy.ops)
            assert advice.edge_ids not in [
                item.edge_ids for item in analyse(after) if item.code == advice.code
            ]
            for results in product((True, False), repeat=len(inner)):
                outcomes = dict(zip(inner, results, strict=True))
                old, new = simulate(graph, outcomes), simulate(after, outcomes)
                assert (old.status, new.status) != ("failed", "passed")
                assert old.route == new.route or not outcomes[advice.step_ids[0]]
            mended += 1
    assert mended > 40


@pytest.mark.parametrize(
    ("lines", "label"),
    [
        (["a done"], "Go to 'done' only if 'a' passes"),
        (["a done on_pass", "a done on_fail"], "End the run as failed if 'a' fails"),
        (["a done on_pass", "a other", "other:terminal"], "Make 'other' end the run as failed"),
    ],
)
def test_one_click_keeps_a_fail_from_ending_as_passed(lines, label):
    graph = sketch(*lines)
    (advice,) = analyse(graph)
    remedy = advice.to_document()["remedy"]
    assert (advice.code, remedy["label"]) == ("fail_ends_as_passed", label)
    apply_ops(graph, remedy["ops"])
    assert [simulate(graph, {"a": ok}).status for ok in (True, False)] == ["passed", "failed"]


def test_no_example_lets_a_fail_end_as_passed():
    examples = list(Path(pipelines.__file__).parent.glob("**/examples/*.yaml"))
    assert len(examples) >= 6
    for path in examples:
        codes = {advice.code for advice in analyse(read_file(path.read_bytes()).graph)}
        assert codes <= {"unhandled_outcome"}, path.name
