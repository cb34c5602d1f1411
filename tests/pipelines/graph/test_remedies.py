import pytest

from pipelines.graph import PipelineBuilder, apply_ops, validate_pipeline_graph
from tests.pipelines.graph.sketches import sketch


@pytest.mark.parametrize(
    ("lines", "label"),
    [
        (["a b"], "Add a terminal step after 'b'"),
        (["a done", "done:gate"], "Add a terminal step after 'done'"),
        (["a done", "a b"], "Connect 'b' to 'done'"),
        (["a done", "a b", "spare:terminal"], "Connect 'b' to 'spare'"),
        (["a done", "a failed", "done failed"], "Remove the edge that leaves 'done'"),
        (["a done", "spare:terminal_fail"], "Remove the unconnected step 'spare'"),
        (["a b", "b a", "b done"], "Remove the edge from 'b' back to 'a'"),
        (["s a", "a b", "b a", "b a on_fail", "b done"], "Remove the edge from 'b' back to 'a'"),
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
    ],
)
def test_nothing_is_offered_when_the_author_has_to_choose(lines):
    assert validate_pipeline_graph(sketch(*lines)).remedy is None


def test_a_gate_leads_to_success_only_when_it_passes():
    graph = sketch("check:gate")
    apply_ops(graph, validate_pipeline_graph(graph).remedy.ops)
    assert graph.next_edge("check", passed=True).target_step_id == "done"
    assert graph.next_edge("check", passed=False) is None


@pytest.mark.parametrize(("x", "expected"), [(0, (304, 120)), (10**9, None)])
def test_a_new_terminal_goes_to_a_free_place_on_the_canvas(x, expected):
    builder = PipelineBuilder().step("a", "gate", position={"x": x, "y": 0})
    graph = builder.step("failed", "terminal_fail", position={"x": 290, "y": 0}).build()
    apply_ops(graph, validate_pipeline_graph(graph).remedy.ops)
    assert graph.steps["done"].position == expected
