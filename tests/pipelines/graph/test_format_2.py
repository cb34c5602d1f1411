"""Documents, rules and edits of format 2, by example. test_random_routes.py has the properties."""

import jsonschema
import pytest

from pipelines.graph import (
    Graph,
    InvalidInputError,
    InvalidPipelineError,
    analyse,
    apply_ops,
    diff,
    guarantee,
    ops_between,
    simulate,
    validate_pipeline_graph,
)
from pipelines.graph.data_rules import problems_in
from pipelines.graph.fields import check_values, parse_fields, values_from_text
from pipelines.graph.files import json_schema, read_graph, write_graph
from pipelines.graph.renaming import renamed
from pipelines.graph.templates import render
from pipelines.graph.upgrade import differences, upgraded
from pipelines.graph.variables import variables_at
from tests.pipelines.graph.sketches import add_edge, add_step, sketch, update_edge, update_step

TRIAGE = b"""
format: 2
name: Triage
inputs: {subject: text, body: text, amount: {type: number, optional: true}, customer: object}
steps:
  - id: sort
    name: Sort
    step_type: agent
    agent_id: model
    config:
      prompt: "{{ input.body }}"
      outcomes: [bug, billing]
      returns: {topic: text, hint: {type: text, optional: true}}
  - {id: look, name: Look, step_type: lambda, lambda_id: look}
  - {id: draft, name: Draft, step_type: agent, agent_id: model,
     config: {prompt: "{{ steps.sort.outcome }}"}}
  - {id: check, name: Check, step_type: gate, config: {revise: {step: draft, rounds: 2}}}
  - {id: size, name: Size, step_type: switch,
     config: {cases: [{outcome: big, if: input.amount > 100}, {outcome: small}]}}
  - {id: send, step_type: http, connection_id: desk,
     config: {path: "/{{ steps.sort.data.topic }}", json: {a: ["{{ work }}"]}}}
  - {id: done, step_type: terminal}
edges:
  - {id: bug, source_step_id: sort, target_step_id: look, condition: on_pass, when: bug}
  - {id: billing, source_step_id: sort, target_step_id: draft, condition: on_pass, when: billing}
  - {source_step_id: look, target_step_id: draft}
  - {source_step_id: draft, target_step_id: check, condition: on_pass}
  - {source_step_id: check, target_step_id: size, condition: on_pass}
  - {source_step_id: size, target_step_id: send, when: big}
  - {source_step_id: size, target_step_id: send, when: small}
  - {source_step_id: send, target_step_id: done, condition: on_pass}
"""


@pytest.fixture
def graph():
    graph = read_graph(TRIAGE)
    assert validate_pipeline_graph(graph) is None
    return graph


def configure(step_id, **config):
    return update_step(step_id, **{f"config.{key}": value for key, value in config.items()})


def violation_after(graph, *ops):
    apply_ops(graph, list(ops))
    return validate_pipeline_graph(graph)


@pytest.mark.parametrize("file_format", ["json", "yaml"])
def test_a_file_reads_back_whole_and_fits_the_schema(graph, file_format):
    again = read_graph(write_graph(graph, file_format).encode())
    assert again == graph
    assert list(again.inputs) == ["subject", "body", "amount", "customer"]
    jsonschema.validate(graph.to_document(), json_schema())


def test_slips_in_a_file_are_forgiven(graph):
    sloppy = TRIAGE.replace(b"subject: text", b"subject: Text").replace(
        b"rounds: 2", b'rounds: "2"'
    )
    assert read_graph(sloppy.replace(b"when: bug", b'when: "bug "')) == graph
    numbered = read_graph(TRIAGE.replace(b"[bug,", b"[1,").replace(b"when: bug", b"when: 1"))
    assert numbered.steps["sort"].outcomes == ("1", "billing")
    assert validate_pipeline_graph(numbered) is None


def test_mermaid_shows_outcomes_and_rounds(graph):
    chart = write_graph(graph, "mermaid")
    assert 's_sort -->|"(1) bug"| s_look' in chart
    assert 's_check -.->|"revise, up to 2 rounds"| s_draft' in chart


def document(format, step, **rest):
    return {
        "format": format,
        "name": "N",
        "steps": [{"id": "a", "step_type": "gate", **step}],
        **rest,
    }


@pytest.mark.parametrize(
    ("refused", "field", "words"),
    [
        (document(1, {"step_type": "http"}), "steps[0].step_type", "upgrade"),
        (document(None, {"step_type": "switch"}), "steps[0].step_type", "upgrade"),
        (document(1, {"connection_id": "c"}), "steps[0].connection_id", "upgrade"),
        (document(1, {}, inputs={}), "inputs", "upgrade"),
        (
            document(1, {}, edges=[{"source_step_id": "a", "target_step_id": "a", "when": "x"}]),
            "edges[0].when",
            "upgrade",
        ),
        (document(2, {"config": {"critera": ""}}), "steps[0].config.critera", "'criteria'?"),
        (
            document(2, {"step_type": "terminal", "config": {"a": 1}}),
            "steps[0].config.a",
            "no settings",
        ),
        (document(2, {}, inputs={"a": "string"}), "inputs.a", "expected one of text"),
        (document(2, {}, inputs={"a b": "text"}), "inputs.a b", "an id"),
        (
            document(2, {"config": {"revise": {"step": "a", "rounds": 21}}}),
            "steps[0].config.revise.rounds",
            "1 to 20",
        ),
        (
            document(2, {"config": {"revise": {"step": "a", "rounds": True}}}),
            "steps[0].config.revise.rounds",
            "1 to 20",
        ),
        (
            document(2, {"step_type": "agent", "config": {"outcomes": ["a", "a"]}}),
            "steps[0].config.outcomes[1]",
            "twice",
        ),
        (
            document(2, {"step_type": "switch", "config": {"cases": [{"if": "work"}]}}),
            "steps[0].config.cases[0].outcome",
            "required",
        ),
        (
            document(2, {"step_type": "http", "config": {"query": {"a": []}}}),
            "steps[0].config.query.a",
            "text",
        ),
    ],
)
def test_the_reader_and_the_schema_refuse_the_same(refused, field, words):
    with pytest.raises(InvalidInputError) as refusal:
        Graph.from_document(refused)
    assert refusal.value.field == field
    assert words in str(refusal.value)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(refused, json_schema())


def test_format_1_takes_the_new_keys_of_config_as_any_unknown_ones():
    graph = sketch("a done")
    config = {"criteria": "{{ ghost", "revise": "anything", "outcomes": 7}
    assert violation_after(graph, update_step("a", config=config)) is None
    step = graph.steps["a"]
    assert (step.config, step.revise, step.outcomes) == (config, None, ())
    assert "inputs" not in graph.to_document()
    assert "connection_id" not in step.to_document()
    assert "when" not in graph.edges["a-done"].to_document()


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ({}, "input.n: this field is required"),
        ({"n": True}, "input.n: expected a number, but found true"),
        ({"n": 1, "tags": "a"}, "input.tags: expected a list, but found 'a'"),
        ("text", "input: expected an object, but found 'text'"),
    ],
)
def test_values_that_do_not_fit_are_refused_by_field(values, problem):
    fields = parse_fields({"n": "number", "tags": {"type": "list", "optional": True}})
    with pytest.raises(InvalidInputError) as refusal:
        check_values(fields, values, "input")
    assert str(refusal.value) == problem


def test_a_forms_text_is_read_by_its_fields_type():
    fields = parse_fields({"n": "number", "on": "boolean", "id": "text", "tags": "list"})
    texts = {"n": "1.5", "on": "on", "id": "007", "tags": " ", "more": "1"}
    assert values_from_text(fields, texts) == {"n": 1.5, "on": True, "id": "007", "more": "1"}


@pytest.mark.parametrize(
    ("op", "rule", "words"),
    [
        (update_edge("bug", when="bugs"), "unknown_outcome", "did you mean 'bug'?"),
        (update_edge("bug", when="other"), "unknown_outcome", "expected one of bug, billing"),
        (update_edge("bug", condition="on_fail"), "unknown_outcome", "never matches a pass"),
        (configure("check", revise={"step": "look", "rounds": 1}), "revise_target", "'Look'"),
        (configure("check", revise={"step": "size", "rounds": 1}), "revise_target", "'Size'"),
        (configure("check", revise={"step": "ghost", "rounds": 1}), "revise_target", "not exist"),
        (configure("draft", prompt="{{ input.sender }}"), "undefined_variable", "not among"),
    ],
)
def test_a_remedy_mends_its_violation(graph, op, rule, words):
    violation = violation_after(graph, op)
    assert (violation.rule, violation.number) == (rule, None)
    assert words in violation.message
    assert violation_after(graph, *violation.remedy.ops) is None


def test_the_new_rules_come_after_the_eleven_and_in_their_order(graph):
    faults = [
        ("undefined_variable", configure("sort", prompt="{{ ghost }}")),
        ("template", configure("send", json={"a": ["ok", "\n{{ work"]})),
        ("revise_target", configure("check", revise={"step": "done", "rounds": 1})),
        ("unknown_outcome", update_edge("bug", when="ghost")),
        ("required_setting", configure("size", cases=[])),
        ("agent_reference", update_step("sort", agent_id=None)),
    ]
    violations = [violation_after(graph, op) for _, op in faults]
    assert [violation.rule for violation in violations] == [rule for rule, _ in faults]
    assert "config.json.a[1], line 2" in violations[1].message


@pytest.mark.parametrize(
    "prompt",
    [
        "{{ input }} {{ input.subject.size }} {{ work }} {{ feedback }} {{ rejected }} {{ round }}",
        "{{ steps.sort.output }} {{ steps.sort.passed }} {{ steps.sort.data.topic }}",
        "{{ input.amount | default: 0 }} {{ input.extra | strip | default: input.body }}",
        '{{ steps.look.output | default: "" }} {{ input.customer.name | default: "" }}',
        "{% if input.amount %}{{ input.amount }}{% endif %}",
        "{% if input.amount > 1 and work %}{{ input.amount }}{% endif %}",
        "{% if input.amount == nil %}{% else %}{{ input.amount }}{% endif %}",
        "{% unless input.amount %}{% else %}{{ input.amount }}{% endunless %}",
        "{% if steps.look.passed %}{{ steps.look.output }}{% endif %}",
        "{% case input.amount %}{% when 1 %}{{ input.amount }}{% endcase %}",
        "{% assign c = input.customer %}{% for pair in c %}{{ pair[0] }}{% endfor %}",
        "{% raw %}{{ ghost {% endraw %}{% comment %}{{ ghost }}{% endcomment %}",
    ],
)
def test_variables_that_are_sure_or_guarded_are_accepted(graph, prompt):
    assert violation_after(graph, configure("draft", prompt=prompt)) is None
    assert problems_in(graph, graph.steps["draft"], prompt, is_condition=False) == []


@pytest.mark.parametrize(
    ("prompt", "variable", "words"),
    [
        ("{{ inptu | default: 1 }}", "inptu", "did you mean 'input'?"),
        ("{{ body }}", "body", "did you mean 'input.body'?"),
        ("{{ input.bdy }}", "input.bdy", "did you mean 'body'?"),
        ("{{ input.amount }}", "input.amount", "optional"),
        ("{{ input.customer.name }}", "input.customer.name", "nothing says"),
        ("{{ work | default: input.amount }}", "input.amount", "optional"),
        ("{% if work %}{{ input.amount }}{% endif %}", "input.amount", "optional"),
        (
            "{% if input.amount %}{% else %}{{ input.amount }}{% endif %}",
            "input.amount",
            "optional",
        ),
        ("{% if input.amount or work %}{{ input.amount }}{% endif %}", "input.amount", "optional"),
        ("{% if steps.ghost.output %}{% endif %}", "steps.ghost.output", "no step"),
        ("{{ steps.sort.ouput }}", "steps.sort.ouput", "did you mean 'output'?"),
        ("{{ steps.sort.data.hint }}", "steps.sort.data.hint", "optional"),
        ("{{ steps.look.outcome }}", "steps.look.outcome", "no outcomes"),
        ("{{ steps.draft.output }}", "steps.draft.output", "before 'Draft' has run"),
        ("{{ steps.check.output }}", "steps.check.output", "before 'Check' has run"),
        ("{{ steps[work].output }}", "steps[work].output", "nothing says"),
    ],
)
def test_a_variable_that_may_be_missing_is_named_and_underlined(graph, prompt, variable, words):
    violation = violation_after(graph, configure("draft", prompt=f"é\n{prompt}"))
    assert violation.rule == "undefined_variable"
    assert f"uses {variable} in config.prompt, line 2" in violation.message
    assert words in violation.message
    (problem,) = problems_in(graph, graph.steps["draft"], prompt, is_condition=False)
    assert prompt[problem.start : problem.end] == variable


def test_a_variable_is_checked_again_when_what_it_reads_changes(graph):
    for change in (
        configure("sort", returns=None),
        {"op": "update_pipeline", "changes": {"inputs": {"amount": "number"}}},
    ):
        before = graph.copy()
        assert violation_after(graph, change).rule == "undefined_variable"
        assert violation_after(graph, *ops_between(graph, before)) is None


def test_the_route_shows_where_a_variable_has_no_value(graph):
    violation = violation_after(graph, configure("check", criteria="{{ steps.look.output }}"))
    assert violation.to_document()["route"] == [
        {"step_id": "sort", "passed": True, "outcome": "billing"},
        {"step_id": "draft", "passed": True},
    ]


@pytest.mark.parametrize(
    ("condition", "rule"),
    [
        ('input.customer.tier == "gold"', None),
        ('steps.look.output and steps.look.output contains "x"', None),
        ("steps.look.output != blank", None),
        ('steps.look.output contains "x"', "undefined_variable"),
        ("input.amuont > 100", "undefined_variable"),
        ("{{ input.amount }} > 100", "template"),
        (" ", "template"),
    ],
)
def test_a_switch_compares_only_what_is_declared_and_has_run(graph, condition, rule):
    cases = [{"outcome": "big", "if": condition}, {"outcome": "small"}]
    violation = violation_after(graph, configure("size", cases=cases))
    assert (violation and violation.rule) == rule


def test_variables_at_a_step_are_those_that_can_have_a_value(graph):
    variables = {each.path: each for each in variables_at(graph, "draft")}
    assert {path for path, each in variables.items() if each.optional} == {
        "input.amount",
        "steps.sort.data.hint",
        "steps.look.output",
        "steps.look.passed",
    }
    assert {each.step_id for each in variables.values()} == {None, "sort", "look"}
    assert variables["steps.sort.outcome"].label == "Sort: outcome"


@pytest.mark.parametrize(("target", "rule"), [("sort", "acyclic"), ("check", "self_loop")])
def test_an_edge_back_from_a_gate_is_refused_with_revise_as_its_remedy(graph, target, rule):
    with pytest.raises(InvalidPipelineError) as refusal:
        apply_ops(graph, [add_edge("check", target, condition="on_fail")])
    violation = refusal.value.violation
    assert (violation.rule, violation.remedy.label) == (rule, "Revise, up to 3 rounds")
    assert violation_after(graph, *violation.remedy.ops) is None
    assert graph.steps["check"].revise == (target, 3)


@pytest.mark.parametrize(("source", "condition"), [("check", "on_pass"), ("draft", "on_fail")])
def test_revise_is_offered_only_for_the_fail_of_a_step_that_has_it(graph, source, condition):
    with pytest.raises(InvalidPipelineError) as refusal:
        apply_ops(graph, [add_edge(source, "sort", condition=condition)])
    assert refusal.value.violation.remedy is None


def test_simulation_takes_outcomes_and_shows_rounds(graph):
    never = simulate(graph, {"sort": "billing", "check": False})
    assert (never.route, never.status) == (["sort", *["draft", "check"] * 3], "failed")
    assert [edge_id is None for edge_id in never.edge_ids] == [
        False,
        False,
        True,
        False,
        True,
        False,
    ]
    second = simulate(graph, {"check": [False, True], "size": "small"})
    assert second.route == ["sort", "look", *["draft", "check"] * 2, "size", "send", "done"]
    with pytest.raises(InvalidInputError, match=r"outcomes\.sort: .*did you mean 'billing'"):
        simulate(graph, {"sort": "biling"})


def test_advice_and_guarantees_know_outcomes(graph):
    apply_ops(graph, [configure("sort", outcomes=["bug", "billing", "other"])])
    messages = [advice.message for advice in analyse(graph)]
    assert "If 'Sort' passes as 'other', no edge matches and the run ends as passed" in messages
    assert not any("'Size'" in message for message in messages)  # its last case is always true
    assert guarantee(graph, "send", "check").holds
    route = guarantee(graph, "draft", "look").to_document()["route"]
    assert route == [{"step_id": "sort", "passed": True, "outcome": "billing"}]


@pytest.mark.parametrize("step_id", ["sort", "draft"])
def test_an_id_changes_everywhere_in_one_edit(graph, step_id):
    before = graph.copy()
    apply_ops(graph, ops_between(graph, renamed(graph, step_id, "2nd")))
    assert step_id not in graph.steps
    assert validate_pipeline_graph(graph) is None
    assert list(map(str, graph.ordered_edges())) != list(map(str, before.ordered_edges()))
    assert renamed(graph, "2nd", step_id) == before
    with pytest.raises(InvalidPipelineError, match="duplicate step key 'look'"):
        renamed(graph, "2nd", "look")


def test_the_upgrade_keeps_braces_as_text_and_can_be_undone():
    graph, text = sketch("write:agent", "write check", "check done on_pass"), "{{ a }} {% b"
    config = {"prompt": text, "outcomes": ["a"], "note": 1, "timeout": "1m"}
    apply_ops(graph, [update_step("write", role_id="r", config=config)])
    before = graph.copy()
    assert {each.code: each.step_ids for each in differences(graph)} == {
        "gate_keeps_work": ["check"],
        "fail_keeps_work": ["write"],
        "braces_escaped": ["write"],
        "keys_removed": ["write"],
    }
    assert violation_after(graph, *ops_between(graph, upgraded(graph))) is None
    assert {graph.format, *(step.format for step in graph.steps.values())} == {2}
    assert graph.steps["write"].config.keys() == {"prompt", "timeout"}
    assert render(graph.steps["write"].config["prompt"], {}) == text
    assert diff(before, graph)["fields"] == ["format"]
    apply_ops(graph, ops_between(graph, before))
    assert graph == before


def test_a_change_of_format_that_does_not_fit_changes_nothing(graph):
    before = graph.copy()
    with pytest.raises(InvalidInputError, match="needs format 2"):
        apply_ops(graph, [{"op": "update_pipeline", "changes": {"format": 1, "inputs": None}}])
    assert graph == before
    apply_ops(graph, [add_step("more", "switch")])
