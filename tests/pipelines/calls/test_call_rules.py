"""What is said of a call while it is drawn, and what it keeps from being deleted."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.actions.edits import apply_edit
from pipelines.actions.lifecycle import create_pipeline
from pipelines.actions.rewrites import rename_step
from pipelines.actions.versions import save_version
from pipelines.drafts.draft import read_draft
from pipelines.graph import Graph, GraphError, InvalidInputError
from pipelines.graph.calls import Call
from pipelines.graph.fields import parse_fields
from pipelines.models import Pipeline
from pipelines.runs.actions import start_run
from tests.support.pipelines import add_edge, add_step, edge, step, update_step
from tests.support.runs import in_line, make_role

pytestmark = pytest.mark.django_db

INPUTS = {"title": "text", "count": "number", "tags": {"type": "list", "optional": True}}


def calls(pipeline, step_id="sub", **config):
    return step(step_id, "call", config={"pipeline": str(pipeline.pk), "version": 1, **config})


def saved(*steps, **heading):
    return in_line(*(steps or [step("judge")]), format=2, **heading)


def drafted(call, **heading):
    steps = [step("first"), call, step("done", "terminal")]
    document = {"format": 2, "steps": steps, "edges": [edge("first", "sub"), edge("sub", "done")]}
    return create_pipeline(None, Graph.from_document(document | heading), as_draft=True)


@pytest.fixture
def child():
    return saved(name="Child", inputs=INPUTS)


@pytest.mark.parametrize("version", [None, 7])
def test_a_missing_version_has_the_latest_as_its_remedy(child, version):
    save_version(None, child.pk)
    draft = drafted(calls(child, version=version))
    violation = draft.violation()
    assert (violation.rule, violation.remedy.label) == ("unknown_reference", "Use version 2")
    assert apply_edit(None, draft.pipeline.pk, violation.remedy.ops)["verdict"]["valid"]


@pytest.mark.parametrize("pipeline_id", ["nope", "0" * 32])
def test_a_missing_pipeline_is_an_unknown_reference(pipeline_id):
    draft = drafted(step("sub", "call", config={"pipeline": pipeline_id, "version": 1}))
    assert draft.violation().rule == "unknown_reference"
    assert "refers to the pipeline" in draft.violation().message


def test_the_verdict_follows_the_called_pipeline(api, designer, django_capture_on_commit_callbacks):
    unsaved = create_pipeline(None, read_draft(saved().pk).graph, as_draft=True).pipeline
    caller = drafted(calls(unsaved))
    assert "has no saved version" in caller.violation().message
    with django_capture_on_commit_callbacks(execute=True):
        save_version(None, unsaved.pk)
    assert Pipeline.objects.get(pk=caller.pipeline.pk).state == "unsaved"
    with django_capture_on_commit_callbacks(execute=True):
        assert api(designer).delete(f"/api/v1/pipelines/{unsaved.pk}").status_code == 204
    assert Pipeline.objects.get(pk=caller.pipeline.pk).state == "invalid"


@pytest.mark.parametrize(
    ("config", "rule", "words"),
    [
        ({}, None, ""),
        ({"input": "{{ work }}"}, None, ""),
        ({"input": {"title": "{{ input.n }}", "count": "{{ work }}"}}, None, ""),
        ({"input": {"title": "{{ item.a }}", "count": 1}, "for_each": "input.rows"}, None, ""),
        ({"input": '{"title": "a", "count": 1}'}, None, ""),
        ({"input": "plain"}, "call_input", "an object with the fields title, count, tags"),
        ({"input": {"titel": "a", "count": 1}}, "call_input", "required; it has 'titel'"),
        ({"input": {"title": "a", "count": "many"}}, "call_input", "expected a number"),
        ({"input": {"title": "a", "count": "{{ input.rows }}"}}, "call_input", "has list"),
        ({"input": "{{ input.n }}"}, "call_input", "expected the type object"),
        ({"for_each": "input.n"}, "call_input", "expected the type list"),
        ({"input": "{{ item }}"}, "undefined_variable", "uses item in config.input"),
        ({"for_each": "item"}, "undefined_variable", "uses item in config.for_each"),
        ({"for_each": "input.gone"}, "undefined_variable", "config.for_each"),
        ({"for_each": "input.rows |"}, "template", "config.for_each"),
        ({"input": {"title": "{{ a"}}, "template", "config.input.title"),
    ],
)
def test_inputs_are_checked(child, config, rule, words):
    violation = drafted(calls(child, **config), inputs={"n": "number", "rows": "list"}).violation()
    assert (violation and violation.rule) == rule
    assert words in (violation.message if violation else "")


def test_renaming_a_step_reaches_the_list_and_the_input(child):
    call = calls(child, for_each="steps.first.output", input="{{ steps.first.output }}{{ item }}")
    pipeline_id = drafted(call).pipeline.pk
    rename_step(None, pipeline_id, "first", "2nd")
    config = read_draft(pipeline_id).graph.steps["sub"].config
    assert config["for_each"] == 'steps["2nd"].output'
    assert config["input"] == '{{ steps["2nd"].output }}{{ item }}'


def test_a_pipeline_cannot_call_itself_even_through_another():
    first = saved(name="First")
    second = saved(calls(first), name="Second")
    for called, words in [(first, "the pipeline that it is in"), (second, "this pipeline in turn")]:
        ops = [{"op": "add_step", "step": calls(called)}, add_edge("sub", "judge")]
        violation = apply_edit(None, first.pk, ops)["verdict"]["violation"]
        assert violation["rule"] == "call_nesting"
        with pytest.raises(GraphError, match=words):
            save_version(None, first.pk)
        with pytest.raises(GraphError, match=words):
            start_run(None, first.pk, version="draft")
        apply_edit(None, first.pk, [{"op": "remove_step", "id": "sub"}])


def test_calls_nest_five_deep():
    pipeline = saved()
    for _ in range(5):
        pipeline = saved(calls(pipeline))
    assert "nests calls 6 deep, over the limit of 5" in drafted(calls(pipeline)).violation().message


def test_an_edit_asks_once_for_all_calls_and_not_at_all_without_one(child):
    def queries_of_an_edit(pipeline):
        with CaptureQueriesContext(connection) as queries:
            apply_edit(None, pipeline.pk, [update_step("done", name="Finished")])
        return sum("pipelines_version" in each["sql"] for each in queries)

    assert queries_of_an_edit(saved(*(calls(child, f"sub{n}") for n in range(20)))) == 1
    assert queries_of_an_edit(child) == 0


def test_readiness_looks_inside(api, designer):
    inner = saved(step("write", "agent", role_id=make_role("writer", None)), name="Inner")
    top = saved(calls(saved(calls(inner), name="Middle")))
    (problem,) = api(designer).get(f"/api/v1/pipelines/{top.pk}/readiness").json()["problems"]
    assert (problem["step_id"], problem["record_id"]) == ("sub", "writer")
    assert problem["message"].startswith("Inside 'Middle': Inside 'Inner': The role")


def test_callers_are_listed_and_keep_it_from_being_deleted(api, designer, child):
    client, path = api(designer), f"/api/v1/pipelines/{child.pk}"
    caller = saved(calls(child), name="Caller")
    apply_edit(None, child.pk, [add_step("more"), add_edge("more", "judge")])
    save_version(None, child.pk)
    apply_edit(None, caller.pk, [update_step("sub", **{"config.version": 2})])
    who = {"id": str(caller.pk), "name": "Caller"}
    assert client.get(f"{path}/callers").json()["results"] == [
        who | {"called_version": 2, "versions": [], "step_ids": ["sub"]},
        who | {"called_version": 1, "versions": [1], "step_ids": []},
    ]
    signature = client.get(f"{path}/signature?version=1").json()
    assert (signature["version"], signature["latest_version"]) == (1, 2)
    assert signature["inputs"] == INPUTS
    refusal = client.delete(path)
    assert refusal.status_code == 409
    assert "saved versions of 'Caller' call it" in refusal.json()["detail"]
    assert client.delete(f"/api/v1/pipelines/{caller.pk}").status_code == 204
    assert client.delete(path).status_code == 204


def test_a_template_gives_each_field_its_declared_type():
    call = Call(input={"title": "{{ item.n }}", "count": "{{ work }}", "tags": "{{ item.t }}"})
    text = call.child_input({"item": {"n": 3, "t": '["a"]'}, "work": "4\n"}, parse_fields(INPUTS))
    assert text == '{"title": "3", "count": 4, "tags": ["a"]}'


def test_a_list_may_be_json_text_and_has_a_limit():
    call = Call(for_each="work", max_items=2)
    assert call.items({"work": "```json\n[1, 2]\n```"}) == [1, 2]
    for work, words in [("[1, 2, 3]", "3 items, and max_items is 2"), ("a, b", "expected a list")]:
        with pytest.raises(InvalidInputError, match=words):
            call.items({"work": work})
