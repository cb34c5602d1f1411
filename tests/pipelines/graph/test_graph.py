import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest

from pipelines.graph import (
    Condition,
    CycleError,
    InvalidInputError,
    PipelineBuilder,
    apply_ops,
    find_cycle,
    parse_duration,
    validate_pipeline_graph,
)
from tests.pipelines.graph.sketches import add_edge, sketch


@pytest.mark.parametrize(
    ("condition", "on_pass", "on_fail"),
    [
        ("always", True, True),
        ("on_pass", True, False),
        ("on_review_pass", True, False),
        ("on_fail", False, True),
        ("on_review_fail", False, True),
    ],
)
def test_a_condition_matches_its_outcomes(condition, on_pass, on_fail):
    assert [Condition(condition).matches(passed) for passed in (True, False)] == [on_pass, on_fail]


def test_the_first_matching_edge_is_followed():
    graph = sketch("a b on_fail", "a c", "a d on_pass", "b done on_pass")
    assert graph.next_edge("a", passed=True).target_step_id == "c"
    assert graph.next_edge("a", passed=False).target_step_id == "b"
    assert graph.next_edge("b", passed=False) is None


def test_a_diamond_has_its_branches_in_one_group():
    graph = sketch("done:terminal", "a c", "a b", "b done", "c done")
    assert graph.entry.id == "a"
    assert graph.parallel_groups() == [["a"], ["c", "b"], ["done"]]
    assert graph.topological_order() == ["a", "c", "b", "done"]


def test_a_loaded_cycle_has_no_topological_order():
    with pytest.raises(CycleError, match="cycle detected: a -> b -> a"):
        sketch("a b", "b a").topological_order()


def test_find_cycle_can_be_held_to_what_one_node_leads_to():
    adjacency = {"a": ["b"], "c": ["d"], "d": ["e"], "e": ["d"]}
    assert find_cycle(adjacency) == find_cycle(adjacency, start="c") == ["d", "e", "d"]
    assert find_cycle(adjacency, start="a") is None
    assert find_cycle({"a": ["a"]}) == ["a", "a"]


def test_the_builder_takes_forward_references_and_puts_after_edges_last():
    builder = PipelineBuilder("Review").step("done", "terminal", after=["check"])
    graph = (
        builder.step("check", "gate")
        .step("no", "terminal_fail")
        .edge("check", "no", "on_fail")
        .build()
    )
    assert [edge.target_step_id for edge in graph.outgoing("check")] == ["no", "done"]
    assert validate_pipeline_graph(graph) is None


def test_the_builder_refuses_a_cycle():
    with pytest.raises(CycleError) as refusal:
        PipelineBuilder().step("a", "gate", after="b").step("b", "gate", after="a").build()
    assert refusal.value.cycle == ["a", "b", "a"]


def test_nothing_recurses_on_the_longest_chain():
    graph = sketch(*(f"s{n} s{n + 1}" for n in range(9_998)), "s9998 done")
    assert validate_pipeline_graph(graph) is None
    assert graph.topological_order()[-1] == "done"
    with pytest.raises(CycleError) as refusal:
        apply_ops(graph, [add_edge("done", "s0")])
    assert len(refusal.value.cycle) == 10_001
    assert len(refusal.value.violation.hint) < 200


@pytest.mark.parametrize(
    ("text", "seconds"), [("90s", 90), ("5m", 300), ("1.5h", 5400), ("2d", 172_800), ("0.5 s", 0.5)]
)
def test_a_duration_is_a_number_and_a_unit(text, seconds):
    assert parse_duration(text) == timedelta(seconds=seconds)


@pytest.mark.parametrize("text", ["", "5", 5, None, "-1s", "0s", "5w", "1h30m", "9999d", "5m\n"])
def test_any_other_duration_is_refused(text):
    with pytest.raises(InvalidInputError):
        parse_duration(text)


def test_the_package_imports_no_django():
    code = "import sys, pipelines.graph.files; sys.exit('django' in sys.modules)"
    root = Path(__file__).parents[3]
    assert subprocess.run([sys.executable, "-c", code], cwd=root, check=False).returncode == 0
