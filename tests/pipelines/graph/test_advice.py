"""The remedies of advice, and its groups."""

import random
from collections import Counter

import pytest

from pipelines.graph import (
    Graph,
    analyse,
    apply_ops,
    group_advice,
    simulate,
    validate_pipeline_graph,
)
from tests.pipelines.graph.fork_runs import random_forks
from tests.pipelines.graph.sketches import (
    fork_sketch,
    ladder,
    random_valid_graph,
    sketch,
    update_step,
)

SIDE_BY_SIDE = "Run these side by side"


def lines_of(graph):
    edges = graph.ordered_edges()
    lines = (f"{edge.source_step_id} {edge.target_step_id} {edge.condition}" for edge in edges)
    return {line.removesuffix(" always") for line in lines}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "s a, s b, a c, b c, c done",
            "s fork, fork a, fork b, a join, b join, join c, c done",
        ),
        (  # a fail of 'a' ended the run, so it must not reach 'c' now
            "s a on_pass, s b on_pass, a c on_pass, b c, c done",
            "s fork on_pass, fork a, fork b, a join on_pass, b join, join c on_pass, c done",
        ),
        (
            "s a, s b, a done on_pass, a failed on_fail, b other, other:terminal",
            "s fork, fork a, fork b, a join on_pass, a join on_fail, b join, "
            "join done on_pass, join failed on_fail",
        ),
        (
            "s a, s b, a b, b done",
            "s fork, fork a, fork join, a join, join b, b done",
        ),
        (
            "s done on_pass, s a on_fail, s b on_fail, a failed, b failed",
            "s done on_pass, s fork on_fail, fork a, fork b, a join, b join, join failed",
        ),
        (  # two of the three meet sooner
            "s a, s d, s b, a c, b c, c done, d done",
            "s fork-2, fork-2 fork, fork-2 d, fork a, fork b, a join, b join, join c, "
            "c join-2, d join-2, join-2 done on_pass",
        ),
        (  # inside a branch
            "fork s, s a, s b, a join, b join, join done",
            "fork s, s fork-2, fork-2 a, fork-2 b, a join-2, b join-2, join-2 join, join done",
        ),
    ],
)
def test_like_edges_from_one_step_can_run_side_by_side(before, after):
    graph = fork_sketch(*before.split(", "))
    advice = analyse(graph)[0]
    assert advice.code == "shadowed_edge"
    assert advice.remedy.label == SIDE_BY_SIDE + ", with one ending" * ("other" in before)
    apply_ops(graph, advice.remedy.ops)
    assert lines_of(graph) == set(after.split(", "))
    assert {item.code for item in analyse(graph)}.isdisjoint({"shadowed_edge", "never_runs"})


@pytest.mark.parametrize(
    "graph",
    [
        fork_sketch("s a", "s b", "a done", "b failed"),
        fork_sketch("s a", "s b", "a done", "b done", b={"criteria": "{{ steps.a.output }}"}),
        fork_sketch("s a", "s b", "a done", "b done", a={"revise": {"step": "s", "rounds": 1}}),
    ],
)
def test_routes_that_cannot_be_branches_are_left_alone(graph):
    assert (analyse(graph)[0].code, analyse(graph)[0].remedy) == ("shadowed_edge", None)


@pytest.mark.parametrize(("along", "across", "pitch"), [("x", "y", 304), ("y", "x", 176)])
def test_later_steps_make_room_for_the_fork_and_the_join(along, across, pitch):
    graph = fork_sketch("s a", "s b", "a done", "b done")
    for step_id, place, side in [("s", 0, 0), ("a", 1, -200), ("b", 1, 200), ("done", 2, 0)]:
        apply_ops(graph, [update_step(step_id, position={along: place * pitch, across: side})])
    apply_ops(graph, analyse(graph)[0].remedy.ops)
    places = [graph.steps[each].position.to_document() for each in graph.topological_order()]
    assert [place[along] / pitch for place in places] == [0, 1, 2, 2, 3, 4]
    assert [place[across] for place in places] == [0, 0, -200, 200, 0, 0]


def test_format_1_is_told_to_upgrade():
    advice = analyse(sketch("s a", "s b", "a done", "b done"))[0]
    assert advice.message.endswith("To run these side by side, upgrade the pipeline to format 2")
    assert advice.remedy is None


def test_a_narrow_edge_can_move_above_the_wide_one_that_hides_it():
    graph = sketch("a done", "a fix on_fail", "fix done on_pass")
    apply_ops(graph, analyse(graph)[0].remedy.ops)
    assert simulate(graph, {"a": False}).route == ["a", "fix", "done"]
    assert simulate(graph).route == ["a", "done"]
    assert analyse(sketch("a failed", "a fix on_fail", "fix done"))[0].remedy is None
    assert analyse(sketch("a b", "a done on_fail", "b done"))[0].remedy is None


def test_like_advice_is_grouped_and_mended_in_one_edit():
    graph = sketch("a b on_pass", "b c on_pass", "c done")
    unhandled, passing = group_advice(graph, advice := analyse(graph))
    assert (unhandled.title, unhandled.advice) == ("2 results have no edge to follow", [0, 1])
    assert (passing.advice, passing.remedy) == ([2], advice[2].remedy)
    apply_ops(graph, unhandled.remedy.ops)
    assert {"a failed on_fail", "b failed on_fail"} < lines_of(graph)


def test_a_terminal_with_a_reason_of_its_own_is_not_used_for_other_fails():
    lines = ("a b on_pass", "b done on_pass", "b failed on_fail")
    graph = fork_sketch(*lines, failed={"failure_reason": "{{ steps.b.output }}"})
    apply_ops(graph, analyse(graph)[0].remedy.ops)
    assert simulate(graph, {"a": False}).route == ["a", "failed-2"]


def test_a_large_pipeline_gets_its_forks_a_few_at_a_time():
    document = ladder(1_000).to_document() | {"format": 2}
    document["edges"] = [edge | {"condition": "always"} for edge in document["edges"]]
    shadowed = [each for each in analyse(Graph.from_document(document)) if "shadow" in each.code]
    assert (len(shadowed), sum(bool(item.remedy) for item in shadowed)) == (499, 2)


def test_every_remedy_removes_its_advice_and_leaves_a_valid_pipeline():
    rng, labels = random.Random(15), Counter()
    for number in range(160):
        document = random_forks(rng) if number % 2 else random_valid_graph(rng).to_document()
        graph = Graph.from_document(document | {"format": 2})
        advice = analyse(graph)
        groups = [each for each in group_advice(graph, advice) if len(each.advice) > 1]
        fixes = [(item.remedy, [item]) for item in advice]
        fixes += [(group.remedy, [advice[place] for place in group.advice]) for group in groups]
        for remedy, items in (fix for fix in fixes if fix[0]):
            apply_ops(after := graph.copy(), remedy.ops)
            assert validate_pipeline_graph(after) is None, remedy.label
            left = [(item.message, item.edge_ids) for item in analyse(after)]
            assert not any((item.message, item.edge_ids) in left for item in items), remedy.label
            labels[remedy.label.split()[0]] += 1
            if items[0].code == "unhandled_outcome":
                for _ in range(4):
                    outcomes = {step_id: rng.random() < 0.6 for step_id in graph.steps}
                    assert simulate(after, outcomes).status == simulate(graph, outcomes).status
    assert min(labels[word] for word in ("Run", "Try", "Lead", "Draw", "Make", "Go")) >= 5, labels
