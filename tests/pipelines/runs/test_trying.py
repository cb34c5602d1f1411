"""Runs of the draft, trials, previews, and running again on another version."""

import pytest

from pipelines.actions.edits import apply_edit
from pipelines.actions.lifecycle import create_pipeline
from pipelines.actions.versions import save_version
from pipelines.agents.models import Lambda
from pipelines.graph import Graph
from pipelines.models import Version
from pipelines.runs.actions import start_trial
from pipelines.runs.models import Run
from tests.support.pipelines import add_edge, add_step, edge, update_step
from tests.support.runs import answer, asks, go_on, in_line, run_pipeline, script

SORT = """echo '{"outcome": "bug", "data": {"urgency": 2}}'"""
PROMPT = "Answer the {{ steps.sort.outcome }}: {{ input.body }}"


@pytest.fixture
def pipeline(model):
    sort = script("sort", SORT, outcomes=["bug", "other"], returns={"urgency": "number"})
    draft = asks("draft", "model", prompt=PROMPT.replace("outcome", "outcome | default: 'mail'"))
    return in_line(sort, draft, format=2, inputs={"body": "text"})


@pytest.fixture
def post(api, designer, pipeline):
    def post(path, body=None, user=designer):
        prefix = "" if path.startswith("runs/") else f"pipelines/{pipeline.pk}/"
        return api(user).post(f"/api/v1/{prefix}{path}", body or {})

    return post


@pytest.fixture
def run(pipeline):
    return run_pipeline(pipeline, {"body": "It broke"})


def edit(pipeline, *ops):
    apply_edit(None, pipeline.pk, list(ops))


def finish(response):
    assert response.status_code == 201, response.text
    return go_on(Run.objects.get(pk=response.json()["id"]))


def test_a_run_of_the_draft_makes_no_version_and_ignores_later_edits(api, viewer, post, pipeline):
    edit(pipeline, update_step("draft", config={"prompt": "New {{ input.body }}"}))
    started = post("runs", {"input": {"body": "x"}, "draft": True})
    edit(pipeline, update_step("draft", config={"prompt": "Newer"}))
    run = finish(started)
    assert (started.json()["version"], Version.objects.count()) == (None, 1)
    assert run.steps.get(step_id="draft").sent == "New x"
    document = api(viewer).get(f"/api/v1/runs/{run.pk}/document").json()
    assert document["steps"][1]["config"] == {"prompt": "New {{ input.body }}"}
    again = finish(post(f"runs/{run.pk}/rerun", {"step_id": "draft"}))
    assert again.steps.get(step_id="draft").sent == "New x"


def test_an_invalid_draft_does_not_run(post, pipeline):
    edit(pipeline, add_step("stray"))
    refused = post("runs", {"input": {"body": "x"}, "draft": True})
    assert (refused.status_code, "violation" in refused.json()) == (400, True)
    assert post("runs", {"draft": True, "version": 1}).status_code == 400


def test_running_what_is_unsaved_needs_the_right_to_edit(post, operator, run):
    body = {"input": {"body": "x"}, "draft": True}
    of_draft = finish(post("runs", body))
    for path, sent in (
        ("runs", body),
        ("steps/draft/trials", {}),
        (f"runs/{run.pk}/rerun", {"step_id": "draft", "version": "draft"}),
        (f"runs/{of_draft.pk}/rerun", {"step_id": "draft"}),
    ):
        assert post(path, sent, operator).status_code == 403
    latest = {"step_id": "draft", "version": "latest"}
    assert post(f"runs/{of_draft.pk}/rerun", latest, operator).status_code == 201


def test_a_script_that_is_deleted_under_a_draft_run_is_named(post, pipeline):
    edit(pipeline, update_step("sort", lambda_id=script("new", SORT)["id"]))
    started = post("runs", {"input": {"body": "x"}, "draft": True})
    Lambda.objects.filter(pk="new").delete()
    assert finish(started).error == "Step 'sort': There is no lambda 'new'."


def test_a_trial_runs_one_step_of_an_unfinished_draft_on_a_runs_values(post, pipeline, run, model):
    edit(pipeline, add_step("stray"), update_step("draft", config={"prompt": PROMPT}))
    model.script("Sorry!")
    trial = finish(post("steps/draft/trials", {"run_id": str(run.pk)}))
    assert (trial.status, trial.output, trial.trial_step_id) == ("passed", "Sorry!", "draft")
    assert (trial.steps.get().sent, Version.objects.count()) == ("Answer the bug: It broke", 1)
    assert post(f"runs/{trial.pk}/rerun", {"step_id": "draft"}).status_code == 409

    body = {"run_id": str(trial.pk), "input": {"body": "Slow"}, "feedback": "Shorter"}
    sent = finish(post("steps/draft/trials", body)).steps.get().sent
    assert sent.startswith("Answer the bug: Slow")
    assert "Shorter" in sent


def test_a_new_step_is_tried_on_what_came_before_it(post, pipeline, run):
    new = asks("new", "model", prompt="{{ work }} {{ steps.sort.data.urgency }}")
    edit(pipeline, {"op": "add_step", "step": new}, add_edge("draft", "new", "on_pass"))
    assert finish(post("steps/new/trials", {"run_id": str(run.pk)})).steps.get().sent == "Hello. 2"


def test_a_new_step_after_a_fail_is_tried_with_its_feedback(post, pipeline):
    Lambda.objects.update(body="printf Unreadable; exit 1")
    edit(pipeline, {"op": "remove_edge", "id": "sort-draft-always"})
    edit(pipeline, add_edge("sort", "draft", "on_pass"))
    failed = finish(post("runs", {"input": {"body": "x"}, "draft": True}))
    mend = asks("mend", "model", prompt="Mend: {{ feedback }}")
    edit(pipeline, {"op": "add_step", "step": mend}, add_edge("sort", "mend", "on_fail"))
    trial = finish(post("steps/mend/trials", {"run_id": str(failed.pk)}))
    assert trial.steps.get().sent == "Mend: Unreadable"


def test_a_trial_on_given_values_says_what_it_lacks(post, pipeline):
    edit(pipeline, update_step("draft", config={"prompt": PROMPT}))
    body = {"input": {"body": "Hi"}}
    assert "steps.sort.outcome has no value" in finish(post("steps/draft/trials", body)).error
    body["given"] = {"sort": {"outcome": "other"}}
    assert finish(post("steps/draft/trials", body)).steps.get().sent == "Answer the other: Hi"


def test_a_gate_under_trial_never_goes_back(post, pipeline, person):
    gate = asks("check", person, "gate", revise={"step": "check", "rounds": 2})
    edit(pipeline, {"op": "add_step", "step": gate})
    trial = answer(finish(post("steps/check/trials", {"work": "Text"})), False, "No")
    assert (trial.status, trial.step_count, trial.questions.get().work) == ("failed", 1, "Text")


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"given": {"nope": {}}}, "given.nope"),
        ({"given": {"sort": "bug"}}, "given.sort"),
        ({"given": {"sort": {"outcome": "spam"}}}, "given.sort.outcome"),
        ({"given": {"sort": {"data": {"urgency": "high"}}}}, "given.sort.data.urgency"),
        ({"given": {"sort": {"passed": "yes"}}}, "given.sort.passed"),
        ({"input": {}}, "input.body"),
        ({"run_id": "5d0c7f3e-0000-4000-8000-000000000000"}, "run_id"),
    ],
)
def test_a_bad_trial_names_the_field_and_starts_nothing(post, body, field):
    refused = post("steps/draft/trials", body)
    assert (refused.status_code, refused.json()["field"], Run.objects.count()) == (400, field, 0)


def test_a_step_that_is_not_ready_is_not_tried(post, pipeline):
    edit(pipeline, add_step("empty", "agent"))
    assert "Step 'empty' cannot run yet. Choose who" in post("steps/empty/trials").json()["detail"]
    assert post("steps/nope/trials").status_code == 404


def test_a_preview_is_filled_from_the_last_run_that_came_as_far(post, pipeline, viewer):
    def preview(template, **more):
        return post("steps/draft/previews", {"template": template, **more}, viewer).json()

    assert preview(PROMPT) == dict.fromkeys(["text", "error", "run_id", "run_number"])
    first, second = (run_pipeline(pipeline, {"body": body}) for body in ("One", "Two"))
    post("runs", {"input": {"body": "Still queued"}})
    expected = {"text": "Answer the bug: Two", "error": None, "run_id": str(second.pk)}
    assert preview(PROMPT) == {**expected, "run_number": 2}
    assert preview(PROMPT, run_id=str(first.pk))["text"] == "Answer the bug: One"
    assert preview("steps.sort.data.urgency > 1", kind="condition")["text"] == "true"
    assert "line 2" in preview("Hi\n{% if %}")["error"]
    assert "has no value" in preview("{{ steps.draft.output }}")["error"]


def test_runs_are_filtered_by_step_and_by_being_trials(api, viewer, post, run):
    post("steps/sort/trials")
    for query, numbers in (("trials=false", [1]), ("step_id=sort", [2, 1]), ("step_id=done", [1])):
        found = api(viewer).get(f"/api/v1/runs?{query}").json()["results"]
        assert [each["number"] for each in found] == numbers


@pytest.mark.parametrize(
    ("version", "prompt"),
    [(None, "Answer"), (1, "Answer"), ("latest", "Saved"), ("draft", "Unsaved")],
)
def test_a_rerun_uses_the_chosen_version_and_the_earlier_results(post, run, version, prompt):
    edit(run.pipeline, update_step("draft", config={"prompt": "Saved {{ steps.sort.passed }}"}))
    save_version(None, run.pipeline_id)
    edit(run.pipeline, update_step("draft", config={"prompt": "Unsaved {{ steps.sort.passed }}"}))
    again = finish(post(f"runs/{run.pk}/rerun", {"step_id": "draft", "version": version}))
    sort, draft, _ = again.steps.all()
    assert (sort.reused, sort.outcome, sort.data) == (True, "bug", {"urgency": 2})
    assert draft.sent.startswith(prompt)


@pytest.mark.parametrize(
    ("ops", "cause"),
    [
        ([update_step("sort", config={"outcomes": ["fault"]})], "unknown value 'bug'"),
        ([update_step("sort", config={"outcomes": ["bug"], "returns": {"n": "text"}})], "data.n"),
        ([add_step("first"), add_edge("first", "sort")], "starts at 'first'"),
        (
            [
                {"op": "remove_edge", "id": "sort-draft-always"},
                *(add_step("between"), add_edge("sort", "between"), add_edge("between", "draft")),
            ],
            "'sort' no longer leads to 'Draft'",
        ),
        (
            [{"op": "update_pipeline", "changes": {"inputs": {"body": "text", "from": "text"}}}],
            "input.from",
        ),
    ],
)
def test_a_rerun_is_refused_where_the_earlier_results_do_not_fit(post, run, ops, cause):
    edit(run.pipeline, *ops)
    refused = post(f"runs/{run.pk}/rerun", {"step_id": "draft", "version": "draft"})
    assert (refused.status_code, Run.objects.count()) == (409, 1), refused.text
    assert refused.json()["detail"].startswith("Run #1 does not fit the draft: ")
    assert cause in refused.json()["detail"]


@pytest.mark.parametrize("more", [{"version": 9}, {"version": "new"}, {"step_number": 1}])
def test_a_bad_rerun_names_the_field(post, run, more):
    refused = post(f"runs/{run.pk}/rerun", {"step_id": "draft", **more})
    assert (refused.status_code, refused.json()["errors"].keys()) == (400, more.keys())


def test_after_an_upgrade_a_rerun_can_start_only_at_the_entry(post):
    old = run_pipeline(in_line(script("a", "echo A")), "Text")
    edit(old.pipeline, {"op": "update_pipeline", "changes": {"format": 2}})
    refused = post(f"runs/{old.pk}/rerun", {"step_id": "done", "version": "draft"})
    assert "its results are of format 1" in refused.json()["detail"]
    again = finish(post(f"runs/{old.pk}/rerun", {"step_id": "a", "version": "draft"}))
    assert (again.format, again.output) == (2, "A\n")


@pytest.mark.parametrize(
    ("body", "work"),
    [
        ({"given": {"draft": {"output": "Mine"}, "sort": {"output": "A bug"}}}, "Mine"),
        ({"given": {"draft": {"output": "Mine"}}, "work": "Typed"}, "Typed"),
        ({"given": {"sort": {"output": "A bug", "outcome": "bug"}}}, "Hello."),
        ({"given": {"draft": {"output": "Oops", "passed": False}}}, "Hello."),
        ({"given": {"done": {"output": "Elsewhere"}}}, "Hello."),
    ],
)
def test_a_given_output_becomes_the_work_as_a_real_one_would(post, pipeline, run, body, work):
    new = asks("new", "model", prompt="{{ work }}")
    edit(pipeline, {"op": "add_step", "step": new}, add_edge("draft", "new", "on_fail"))
    assert (
        finish(post("steps/new/trials", {"run_id": str(run.pk), **body})).steps.get().sent == work
    )


def test_a_step_is_tried_although_its_draft_has_a_cycle(model):
    steps = [asks(name, "model", prompt="{{ work }}") for name in ("one", "two", "x", "y")]
    edges = [edge("one", "two"), edge("x", "y"), edge("y", "x")]
    graph = Graph.from_document({"format": 2, "name": "Knot", "steps": steps, "edges": edges})
    pipeline = create_pipeline(None, graph, as_draft=True).pipeline
    trial = go_on(start_trial(None, pipeline.pk, "two", given={"one": {"output": "Mine"}}))
    assert trial.steps.get().sent == "Mine"
