import random
from itertools import combinations

import networkx as nx
import pytest

from pipelines.graph import (
    Graph,
    PipelineBuilder,
    ReferenceKind,
    StepType,
    unknown_reference,
    validate_pipeline_graph,
    verdict_of,
)
from pipelines.graph.rules import RULES
from tests.pipelines.graph.sketches import ladder, sketch, sketch_document

RULE_BY_NAME = {rule.name: rule for rule in RULES}

# Lines that each add one fault to the valid `start -> done`, in the order of checking.
FAULTS = {
    "agent_reference": ["ag:agent", "start ag", "ag done"],
    "council_reference": ["co:council", "start co", "co done"],
    "cron_reference": ["cr:cron", "start cr", "cr done"],
    "lambda_reference": ["la:lambda", "start la", "la done"],
    "has_terminal": ["done:terminal_fail"],
    "terminal_is_sink": ["start failed", "failed done"],
    "has_outgoing": ["start stuck"],
    "single_entry": ["other done"],
    "acyclic": ["start x", "x y", "y x"],
    "reachable": ["p q", "q p"],
}


def test_the_rules_are_checked_in_their_order_and_keep_their_numbers():
    assert [rule.name for rule in RULES] == ["not_empty", *FAULTS]
    assert [rule.number for rule in RULES] == [1, 5, 8, 9, 10, 3, 6, 7, 2, 11, 4]


@pytest.mark.parametrize(
    ("rule", "message", "step_ids", "edge_ids"),
    [
        ("agent_reference", "Agent step 'AG' (id=ag) must have an agent_id or role_id", ["ag"], []),
        ("council_reference", "Council step 'CO' (id=co) must have a council_id", ["co"], []),
        (
            "cron_reference",
            "Cron step 'CR' (id=cr) must have a role_id, lambda_id, or council_id",
            ["cr"],
            [],
        ),
        ("lambda_reference", "Lambda step 'LA' (id=la) must have a lambda_id", ["la"], []),
        ("has_terminal", "Pipeline must have at least one terminal step", [], []),
        (
            "terminal_is_sink",
            "Terminal step 'FAILED' (id=failed) must not have outgoing edges",
            ["failed"],
            ["failed-done"],
        ),
        (
            "has_outgoing",
            "Non-terminal step 'STUCK' (id=stuck) must have at least one outgoing edge",
            ["stuck"],
            [],
        ),
        (
            "single_entry",
            "Pipeline must have exactly one entry point, but found 2: [start, other]",
            ["start", "other"],
            [],
        ),
        ("acyclic", "Pipeline graph contains a cycle", ["x", "y"], ["x-y", "y-x"]),
    ],
)
def test_a_rule_says_what_is_wrong_and_where(rule, message, step_ids, edge_ids):
    document = sketch_document("start done", *FAULTS[rule])
    for step in document["steps"]:
        step["name"] = step["id"].upper()
    violation = validate_pipeline_graph(Graph.from_document(document))
    assert (violation.rule, violation.message) == (rule, message)
    assert (violation.step_ids, violation.edge_ids) == (step_ids, edge_ids)
    assert len(violation.hint.splitlines()) == 1


def test_an_empty_pipeline_breaks_the_first_rule_before_any_other():
    verdict = verdict_of(validate_pipeline_graph(Graph()))
    assert verdict["valid"] is False
    assert verdict["violation"] | {"hint": ""} == {
        "rule": "not_empty",
        "number": 1,
        "message": "Pipeline must contain at least one step",
        "step_ids": [],
        "edge_ids": [],
        "hint": "",
        "cycle": None,
        "remedy": None,
    }


def test_unreachable_steps_are_listed_when_the_rule_is_called_directly():
    violation = RULE_BY_NAME["reachable"].check(sketch("start done", "q p", "p q"))
    assert violation.message == (
        "The following steps are not reachable from the entry point: 'q' (q), 'p' (p)"
    )
    assert RULE_BY_NAME["reachable"].check(sketch("start x", "x y", "y x")) is None


def test_a_graph_with_no_entry_names_its_cycle():
    violation = validate_pipeline_graph(sketch("a b", "b a", "b done"))
    assert violation.message == (
        "Pipeline has no entry point (every step has an incoming edge -- likely a cycle)"
    )
    assert violation.cycle == ["a", "b", "a"]


@pytest.mark.parametrize(("first", "second"), list(combinations(FAULTS, 2)))
def test_of_two_broken_rules_the_earlier_is_reported(first, second):
    graph = sketch("start done", *FAULTS[second], *FAULTS[first])
    assert RULE_BY_NAME[second].check(graph)
    assert validate_pipeline_graph(graph).rule == first


def test_of_several_guilty_steps_the_first_declared_is_reported():
    assert validate_pipeline_graph(sketch("z:agent", "a:agent", "m:agent")).step_ids == ["z"]


def test_a_lone_terminal_is_valid_and_a_lone_failing_one_is_not():
    assert verdict_of(validate_pipeline_graph(sketch("end:terminal"))) == {
        "valid": True,
        "violation": None,
    }
    assert validate_pipeline_graph(sketch("end:terminal_fail")).rule == "has_terminal"
    assert RULE_BY_NAME["has_outgoing"].check(sketch("alone:gate")) is None


@pytest.mark.parametrize(
    ("step_type", "enough"),
    [
        ("agent", {"agent_id", "role_id"}),
        ("council", {"council_id"}),
        ("cron", {"role_id", "lambda_id", "council_id"}),
        ("lambda", {"lambda_id"}),
    ],
)
def test_only_the_right_reference_will_do_and_an_empty_one_is_none(step_type, enough):
    def is_valid(**reference):
        builder = PipelineBuilder(format=2).step("a", step_type, **reference)
        return not validate_pipeline_graph(builder.step("z", "terminal", after="a").build())

    fields = [kind.field for kind in ReferenceKind]
    assert {field for field in fields if is_valid(**{field: "x"})} == enough
    assert not is_valid(**dict.fromkeys(fields, ""))


def test_an_unknown_reference_is_reported_for_the_first_step_that_names_it():
    graph = ladder(6)
    assert graph.references()[ReferenceKind.ROLE] == {"developer", "reviewer"}
    violation = unknown_reference(graph, {ReferenceKind.ROLE: {"developer"}})
    assert (violation.rule, violation.number) == ("unknown_reference", None)
    assert (
        violation.message
        == "Step 's1' (id=s1) refers to the role 'developer', which does not exist"
    )
    assert unknown_reference(graph, {ReferenceKind.AGENT: {"developer"}}) is None


def first_broken_by_networkx(graph):
    network = nx.DiGraph([(e.source_step_id, e.target_step_id) for e in graph.edges.values()])
    network.add_nodes_from(graph.steps)
    steps = graph.steps.values()
    holds = {
        "has_terminal": any(step.step_type is StepType.TERMINAL for step in steps),
        "terminal_is_sink": not any(network[s.id] for s in steps if s.step_type.is_terminal),
        "has_outgoing": all(network[s.id] for s in steps if not s.step_type.is_terminal),
        "single_entry": sum(degree == 0 for _, degree in network.in_degree) == 1,
        "acyclic": nx.is_directed_acyclic_graph(network),
    }
    return next((rule for rule, held in holds.items() if not held), None), network


def test_random_graphs_agree_with_networkx():
    rng, seen = random.Random(1), set()
    for _ in range(1500):
        ids = [*"abcde"[: rng.randint(1, 5)], "done", "failed"]
        pairs = [rng.sample(ids, 2) for _ in range(rng.randint(1, 12))]
        pairs = [sorted(pair, key=ids.index) if rng.random() < 0.85 else pair for pair in pairs]
        graph = sketch(*dict.fromkeys(" ".join(pair) for pair in pairs))
        expected, network = first_broken_by_networkx(graph)
        violation = validate_pipeline_graph(graph)
        assert (violation and violation.rule) == expected
        seen.add(expected)

        start = pairs[0][0]
        assert graph.reachable_from(start) == {start, *nx.descendants(network, start)}
        assert graph.has_cycles() != nx.is_directed_acyclic_graph(network)
        if cycle := graph.cycle():
            assert cycle[0] == cycle[-1]
            assert nx.is_path(network, cycle)
        else:
            generations = nx.topological_generations(network)
            assert graph.parallel_groups() == [graph.in_order(group) for group in generations]
    assert len(seen) == 6
