import sys

import pytest

from pipelines.graph import (
    PipelineBuilder,
    always_passed_before,
    analyse,
    apply_ops,
    guarantee,
    regions_of,
    simulate,
    validate_pipeline_graph,
)
from pipelines.graph.data_rules import problems_in
from pipelines.graph.renaming import renamed
from pipelines.graph.variables import variables_at
from tests.pipelines.graph.sketches import fork_sketch, update_step

PAIR = ("fork a", "fork b", "a join", "b join", "join done on_pass")
NESTED = ("fork fork2", "fork c", "fork2 a", "fork2 b", "a join2", "b join2", "c join")
NESTED += ("join2 join", "join done on_pass")


def test_regions_list_each_branch_in_the_order_of_the_edges():
    regions = regions_of(fork_sketch(*NESTED, "fork join"))
    branches = [(each.id, each.step_ids) for each in regions.by_fork["fork"].branches]
    assert branches == [("fork2", ["fork2", "join2"]), ("c", ["c"]), ("join", [])]
    assert [branch.id for branch in regions.around("b")] == ["b", "fork2"]
    assert regions.between("b", "c").fork_id == "fork"
    assert regions.between("b", "join2") is None


@pytest.mark.parametrize(
    ("graph", "message", "label"),
    [
        (
            fork_sketch("fork a", "fork b", "a done", "b done", fork={}),
            "Fork 'fork' has no join",
            "Add a join where its branches meet",
        ),
        (
            fork_sketch(*PAIR, fork={"join": "gone"}),
            "Fork 'fork' names the join 'gone', which does not exist",
            "Make 'join' its join",
        ),
        (
            fork_sketch(*PAIR, fork={"join": "a"}),
            "Fork 'fork' names 'a' as its join, which is not a join step",
            "Make 'join' its join",
        ),
        (
            fork_sketch("fork fork2", "fork2 c", "c join", *PAIR, fork2={"join": "join"}),
            "Forks 'fork' and 'fork2' have the same join, 'join'",
            "Add a join where its branches meet",
        ),
        (fork_sketch("a join", "join done"), "Join 'join' belongs to no fork", None),
        (
            fork_sketch(*PAIR, "fork c on_pass", "c join"),
            "The edge from fork 'fork' to 'c' is on_pass, but a fork starts every branch",
            "Always start this branch",
        ),
        (
            fork_sketch(*PAIR, "fork a on_pass"),
            "The edge from fork 'fork' to 'a' is on_pass, but a fork starts every branch",
            "Remove this edge",
        ),
        (
            fork_sketch(*PAIR, "fork failed on_fail"),
            "The edge from fork 'fork' to 'failed' is on_fail, but a fork starts every branch",
            None,
        ),
        (fork_sketch(*PAIR, "a c", "b c", "c join"), "Step 'c' is in two branches of 'fork'", None),
        (
            fork_sketch("a failed on_fail", *PAIR),
            "A branch of 'fork' leads to the terminal 'failed'",
            "Lead it to 'join'",
        ),
        (
            fork_sketch("a failed on_pass", *PAIR),
            "A branch of 'fork' leads to the terminal 'failed'",
            None,
        ),
        (
            fork_sketch("s fork on_pass", "s a on_fail", *PAIR),
            "The edge from 's' to 'a' enters a branch of 'fork' from outside",
            None,
        ),
        (
            fork_sketch("s fork on_pass", "s join on_fail", *PAIR),
            "The edge from 's' enters join 'join' from outside the branches of 'fork'",
            None,
        ),
        (
            fork_sketch("a c on_pass", *PAIR[:-1], "join c", "c done"),
            "The edge from 'a' to 'c' leaves a branch of 'fork' without passing 'join'",
            "Lead it to 'join'",
        ),
        (
            fork_sketch("a join on_fail", *NESTED),
            "Fork 'fork2' is inside a branch of 'fork', but its own branch reaches 'join' "
            "without passing 'join2'",
            None,
        ),
    ],
)
def test_each_way_to_break_the_rule_is_named(graph, message, label):
    violation = validate_pipeline_graph(graph)
    assert (violation.rule, violation.number, violation.message) == ("fork_join", None, message)
    assert violation.step_ids[0] in (graph.index.forks or graph.index.joins)
    assert (violation.remedy and violation.remedy.label) == label
    if label:
        apply_ops(graph, violation.remedy.ops)
        assert validate_pipeline_graph(graph) is None


def test_a_fail_that_left_its_branch_still_reaches_its_terminal():
    graph = fork_sketch("a failed on_fail", *PAIR)
    apply_ops(graph, validate_pipeline_graph(graph).remedy.ops)
    assert simulate(graph, {"a": False}).route == ["fork", "a", "b", "join", "failed"]


@pytest.mark.parametrize(
    "graph",
    [
        fork_sketch("a failed on_fail", *PAIR[:-1], "join done"),
        fork_sketch("a failed on_fail", *PAIR, join={"needs": "any"}),
        fork_sketch("a failed on_fail", *NESTED, join={"needs": "any"}),
    ],
)
def test_a_fail_is_not_led_to_a_join_after_which_the_run_could_pass(graph):
    violation = validate_pipeline_graph(graph)
    assert (violation.edge_ids, violation.remedy) == (["a-failed-on_fail"], None)


@pytest.mark.parametrize(
    ("step_id", "target", "cause"),
    [
        ("a", "a", None),
        ("check", "fork", None),
        ("check", "join", None),
        ("check", "a", "which is inside a branch"),
        ("a", "fork", "which is not in the same branch"),
        ("a", "b", "which is not in the same branch"),
    ],
)
def test_going_back_keeps_to_one_branch(step_id, target, cause):
    config = {step_id: {"revise": {"step": target, "rounds": 1}}}
    graph = fork_sketch(*PAIR[:-1], "join check", "check done", **config)
    violation = validate_pipeline_graph(graph)
    expected = cause and f"Step '{step_id}' goes back to '{target}', {cause}"
    assert (violation and violation.message) == expected


def test_renaming_a_join_keeps_it_with_its_fork():
    graph = renamed(fork_sketch(*PAIR), "join", "gather")
    assert graph.steps["fork"].config == {"join": "gather"}
    assert validate_pipeline_graph(graph) is None


@pytest.mark.parametrize(
    ("needs", "after_pass", "after_fail"),
    [("all", ["fork", "a", "b", "join"], ["fork"]), ("any", ["fork", "join"], ["fork"])],
)
def test_what_has_passed_after_a_join_depends_on_its_needs(needs, after_pass, after_fail):
    graph = fork_sketch(*PAIR, "join failed on_fail", join={"needs": needs})
    assert always_passed_before(graph, "done") == after_pass
    assert always_passed_before(graph, "failed") == after_fail


def test_a_route_into_a_branch_has_none_of_its_siblings():
    graph = fork_sketch(*NESTED)
    assert guarantee(graph, "b", "a").route == [("fork", True), ("fork2", True)]


def test_a_join_that_cannot_fail_needs_no_edge_for_it():
    assert analyse(fork_sketch(*PAIR, "fork join", join={"needs": "any"})) == []
    graph = fork_sketch(*PAIR, "fork join", "join failed on_fail", join={"needs": "any"})
    assert [item.message for item in analyse(graph)] == [
        "The on_fail edge from 'join' to 'failed' is never followed: with its branches, "
        "it never fails",
        "'failed' never runs: no edge into it is ever followed",
    ]


def test_a_sibling_is_named_as_the_cause_of_a_missing_value():
    violation = validate_pipeline_graph(fork_sketch(*PAIR, b={"criteria": "{{ steps.a.output }}"}))
    assert violation.message.endswith("runs in another branch of 'fork', which this one never sees")
    assert violation.hint == "Use it in a step after 'join', where the branches meet."


def test_only_a_call_with_a_list_has_an_item():
    config = {"pipeline": "8e7e0c50-5a63-4b5e-9a0e-6f1d2c3b4a59", "version": 1}
    graph = fork_sketch("each:call", "each done", each=config | {"input": "{{ item.name }}"})
    assert "only the input of a call with 'For each'" in validate_pipeline_graph(graph).message
    assert "item" not in [each.path for each in variables_at(graph, "each")]
    apply_ops(graph, [update_step("each", **{"config.for_each": "work"})])
    assert validate_pipeline_graph(graph) is None
    assert variables_at(graph, "each")[0].path == "item"
    assert problems_in(graph, graph.steps["each"], "{{ item.name }}", is_condition=False) == []


def test_a_simulation_tells_an_early_end_from_going_back():
    lines = ("fork a", "fork join", "a b on_pass", "b join", "join done on_pass")
    graph = fork_sketch(*lines, a={"revise": {"step": "a", "rounds": 1}})
    document = simulate(graph, {"a": False, "join": True}).to_document()
    assert (document["route"], document["status"]) == (["fork", "a", "a", "join"], "failed")
    assert document["edge_ids"] == ["fork-a", None, None]
    assert [(v["branch"], v["edge_ids"], v["went_back_to"]) for v in document["visits"]] == [
        (None, ["fork-a", "fork-join"], None),
        ("a", [], "a"),
        ("a", [], None),
        (None, [], None),
    ]


@pytest.mark.parametrize(
    ("agents", "failing", "needs", "flows"),
    [
        (["a", "b"], ["check"], "all", [("check", "a"), ("check", "b")]),
        (["a"], ["check"], "all", [("check", "a")]),
        ([], ["check"], "all", [("check", "fix")]),
        ([], ["check", "a", "b"], "all", [("a", "fix"), ("b", "fix")]),
        (["b"], ["a"], "all", [("a", "fix")]),
        ([], ["a"], "any", []),
    ],
)
def test_feedback_enters_every_branch_and_leaves_those_that_fail(agents, failing, needs, flows):
    types = [f"{step_id}:agent" for step_id in (*agents, "fix")]
    lines = ("check fork", *PAIR[:-1], "join fix", "fix done")
    graph = fork_sketch(*types, *lines, join={"needs": needs})
    feedback = simulate(graph, dict.fromkeys(failing, False)).feedback
    assert [(flow.from_step_id, flow.to_step_id) for flow in feedback] == flows


def test_forks_nest_deeper_than_the_stack():
    depth, builder = sys.getrecursionlimit() + 100, PipelineBuilder(format=2)
    for level in range(depth):
        after = [f"f{level - 1}"] if level else []
        builder.step(f"f{level}", "fork", config={"join": f"j{level}"}, after=after)
        builder.step(f"j{level}", "join", after=f"j{level + 1}" if level + 1 < depth else "a")
    builder.step("a", "gate", after=f"f{depth - 1}").step("done", "terminal")
    graph = builder.edge("j0", "done", "on_pass").build()
    assert guarantee(graph, "done", "a").holds
    assert len(guarantee(graph, "j0", "a").route) == 2 * depth
    assert len(simulate(graph, {"a": False}).to_document()["visits"]) == 2 * depth + 1
    assert [item.step_ids for item in analyse(graph)] == [["j0"]]
