"""A type that one file registers works everywhere, and one that is removed breaks nothing."""

import dataclasses
import re
import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator

from pipelines.drafts.cache import graphs
from pipelines.graph import (
    STEP_TYPES,
    PipelineBuilder,
    ReferenceKind,
    Shape,
    StepDeclaration,
    StepType,
    analyse,
    apply_ops,
    guarantee,
    register_step_type,
    simulate,
    step_types,
    validate_pipeline_graph,
)
from pipelines.graph.files import json_schema, read_graph, write_graph
from pipelines.graph.limits import MAX_STEP_TYPE_LENGTH
from pipelines.graph.settings import choice_setting, text_setting
from pipelines.models import DraftStep
from pipelines.runs.executor import graph_of
from pipelines.runs.models import StepRun
from pipelines.runs.steps.results import StepResult
from tests.pipelines.graph.sketches import sketch, update_step
from tests.pipelines.graph.test_docs import DOCS, example
from tests.support.background import work_until_idle
from tests.support.pipelines import step
from tests.support.runs import in_line, run_pipeline
from tests.support.server import ROOT, clean_environment

PAGE = "step-types.md"


@pytest.fixture(autouse=True)
def forget_added_types():
    known = set(STEP_TYPES)
    yield
    for name in STEP_TYPES.keys() - known:
        del step_types._declarations[name]


def register(name="added", **fields):
    fields = {"label": "Added", "description": "Is new", "run": "not:needed", **fields}
    register_step_type(StepDeclaration(name=name, **fields))


@pytest.fixture
def client(api, designer):
    return api(designer)


@pytest.fixture
def url(client):
    """The manual's pipeline, which uses the manual's type."""
    exec(example(PAGE, "python"), {})
    document = read_graph(example(PAGE, "yaml").encode()).to_document()
    return f"/api/v1/pipelines/{client.post('/api/v1/pipelines', document).json()['id']}"


def finished_run(client, url, text):
    run_id = client.post(f"{url}/runs", {"input": text}).json()["id"]
    work_until_idle()
    return client.get(f"/api/v1/runs/{run_id}").json()


def test_an_added_type_is_edited_saved_and_run_through_the_api(client, url):
    refused = client.patch(f"{url}/steps/count", {"config": {"limit": "few"}})
    assert refused.status_code == 400
    assert "config.limit: must be a whole number" in refused.json()["detail"]

    client.patch(f"{url}/steps/count", {"config": {}})
    violation = client.post(f"{url}/versions").json()["violation"]
    assert violation["message"] == "Word limit step 'count' (id=count) must have config.limit"

    graphs.forget(DraftStep.objects.get(key="count").pipeline_id)
    client.patch(f"{url}/steps/count", {"config": {"limit": 2}})
    assert client.post(f"{url}/versions").json()["number"] == 2
    runs = [finished_run(client, url, text) for text in ("one two", "one two three")]
    assert [(run["status"], run["output"]) for run in runs] == [
        ("passed", "one two"),
        ("failed", "Shorten it to 2 words."),
    ]
    assert [each["step_type"] for each in runs[0]["steps"]] == ["word_limit", "terminal"]


def test_what_was_stored_with_a_removed_type_opens_and_can_be_mended(client, url):
    del step_types._declarations["word_limit"]
    graphs.forget(DraftStep.objects.get(key="count").pipeline_id)
    graph_of.cache_clear()

    assert client.get(url).json()["steps"][0]["config"] == {"limit": 3}
    assert b"word_limit" in client.get(f"{url}/export?as=yaml&version=1").content
    for path in ("export?as=mermaid", "versions/1/diff"):
        assert client.get(f"{url}/{path}").status_code == 200
    problem = "Step 'count' (id=count) has the type 'word_limit', which is not installed"
    assert client.get(f"{url}/validation").json()["violation"]["message"] == problem
    needing_it = [client.post(f"{url}/{path}") for path in ("versions", "runs")]
    for refused in (*needing_it, client.get(f"{url}/analysis")):
        assert (refused.status_code, refused.json()["detail"]) == (400, problem)
    assert client.post(f"{url}/steps", {"step_type": "word_limit"}).status_code == 400

    assert client.patch(f"{url}/steps/count", {"position": {"x": 1, "y": 2}}).status_code == 200
    client.patch(f"{url}/steps/count", {"step_type": "gate"})
    assert client.get(f"{url}/validation").json()["valid"]


def test_a_run_that_comes_to_a_removed_type_ends_as_an_error_that_names_it(client, url):
    run_id = client.post(f"{url}/runs").json()["id"]
    del step_types._declarations["word_limit"]
    graph_of.cache_clear()
    work_until_idle()
    run = client.get(f"/api/v1/runs/{run_id}").json()
    assert run["status"] == "error"
    assert run["error"] == "Step 'count': Its type, 'word_limit', is not installed here."


@pytest.mark.parametrize(
    ("result", "cause"), [(StepResult(False, ""), "rules out"), (None, "no StepResult")]
)
def test_a_result_that_the_declaration_does_not_allow_is_an_error(db, result, cause):
    register(can_fail=False, run=lambda execution: result)
    run = run_pipeline(in_line(step("a", "added")))
    assert run.status == "error"
    assert cause in run.error


def gateline(folder, plugins, *arguments):
    variables = {"PYTHONPATH": f"{ROOT}:{folder}", "GATELINE_HOME": str(folder / "home")}
    return subprocess.run(
        [sys.executable, "-m", "editor", *arguments],
        cwd=folder,
        env=clean_environment(GATELINE_PLUGINS=plugins, **variables),
        capture_output=True,
        text=True,
    )


def test_commands_load_the_modules_that_the_environment_names(tmp_path):
    (tmp_path / "word_limit.py").write_text(example(PAGE, "python"))
    (tmp_path / "short.yaml").write_text(example(PAGE, "yaml"))
    assert gateline(tmp_path, "json, word_limit", "validate", "short.yaml").stdout == "Valid.\n"
    assert not (tmp_path / "home").exists()

    refused = gateline(tmp_path, "word_limit,missing", "check")
    assert refused.returncode == 1
    assert refused.stderr.startswith("gateline: GATELINE_PLUGINS names 'missing', which could not")


def test_files_follow_an_added_type():
    method = choice_setting("method", "Method", ("GET", "POST"))
    register("web_call", settings=(method,), shape=Shape.HEXAGON)
    graph = read_graph(b"steps: [{id: a, step_type: Web Call, config: {method: ' post'}}]")
    step_type = graph.steps["a"].step_type
    assert (step_type, step_type.value, step_type.is_terminal) == ("web_call", "web_call", False)
    assert graph.steps["a"].config == {"method": "POST"}
    assert read_graph(write_graph(graph, "yaml").encode()) == graph
    assert 's_a{{"a"}}' in write_graph(graph, "mermaid")

    schema, document = Draft202012Validator(json_schema()), graph.to_document()
    assert schema.is_valid(document)
    document["steps"][0]["config"]["method"] = "PUT"
    assert not schema.is_valid(document)


def test_what_an_added_type_needs_is_asked_for_after_the_eleven_rules():
    kinds = (ReferenceKind.LAMBDA, ReferenceKind.AGENT)
    settings = (text_setting("to", "To", required=True),)
    register(references=kinds, needs_one_of=kinds, settings=settings)
    graph = PipelineBuilder().step("a", "added").build()
    apply_ops(graph, validate_pipeline_graph(graph).remedy.ops)
    for rule, needed, changes in [
        ("required_reference", "a lambda_id or agent_id", {"agent_id": "x", "config.to": ""}),
        ("required_setting", "config.to", {"config.to": "you"}),
    ]:
        violation = validate_pipeline_graph(graph)
        assert (violation.rule, violation.number, violation.step_ids) == (rule, None, ["a"])
        assert violation.message == f"Added step 'a' (id=a) must have {needed}"
        apply_ops(graph, [update_step("a", **changes)])
    assert validate_pipeline_graph(graph) is None


def test_routes_follow_the_declared_outcomes():
    register("sure", can_fail=False)
    register("finish", can_fail=False, ends_run=True)
    graph = sketch("a:sure", "end:finish", "a failed on_fail", "a end")
    assert graph.steps["end"].step_type.is_terminal
    assert simulate(graph, {"a": False}).route == ["a", "end"]
    assert guarantee(graph, "end", "a").holds
    shadowed, never_runs = analyse(graph)
    assert shadowed.message.endswith("a step of its type never ends that way")
    assert never_runs.step_ids == ["failed"]
    assert STEP_TYPES["sure"].conditions == ("always", "on_pass", "on_review_pass")


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"name": "a" * 17}, "at most 16"),
        ({"name": "Web call"}, "lower-case"),
        ({"name": "gate"}, "another type has this name"),
        ({"settings": (text_setting("a", "A"),) * 2}, "same key"),
        ({"needs_one_of": (ReferenceKind.ROLE,)}, "not among its references"),
        ({"can_pass": False, "can_fail": False}, "neither pass nor fail"),
        ({"ends_run": True}, "either passes or fails"),
    ],
)
def test_a_declaration_that_cannot_work_is_refused(fields, problem):
    before = dict(STEP_TYPES)
    with pytest.raises(ValueError, match=problem):
        register(**fields)
    assert before == STEP_TYPES


def test_the_longest_name_fits_its_columns():
    for model in (DraftStep, StepRun):
        assert model._meta.get_field("step_type").max_length >= MAX_STEP_TYPE_LENGTH


@pytest.mark.parametrize("member", StepType)
def test_a_step_of_a_built_in_type_holds_the_member_of_the_enum(member):
    added = PipelineBuilder().step("a", member.value).build().steps["a"]
    assert added.step_type is member
    assert member.is_terminal == added.declaration.ends_run


@pytest.mark.parametrize(
    ("word", "name"),
    [
        ("llm", "agent"),
        ("if", "switch"),
        ("human", "gate"),
        ("approval", "gate"),
        ("code", "lambda"),
        ("schedule", "cron"),
    ],
)
def test_a_usual_word_finds_one_type(word, name):
    assert [each.name for each in STEP_TYPES.values() if word in each.search_words] == [name]


def table_row(declared):
    cells = [
        f"`{declared.name}`",
        declared.description,
        ", ".join(f"`{kind.field}`" for kind in declared.needs_one_of),
        ", ".join(f"`{setting.key}`" for setting in declared.settings),
        ", ".join("pass" if passed else "fail" for passed in declared.outcomes),
        ", ".join(["gives"] * declared.gives_feedback + ["takes"] * declared.takes_feedback),
    ]
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)


def test_the_manual_lists_every_type_and_every_field_of_a_declaration():
    page = (DOCS / PAGE).read_text("utf-8")
    assert page.split("\n\n")[2].split("\n")[2:] == list(map(table_row, STEP_TYPES.values()))
    first_cells = "".join(re.findall(r"^\|[^|]+", page.partition("### The declaration")[2], re.M))
    fields = [field.name for field in dataclasses.fields(StepDeclaration)]
    assert re.findall(r"`(\w+)`", first_cells) == fields
