"""Extracting steps: the caller must do the same afterwards, or nothing may change."""

from itertools import combinations, pairwise

import pytest

from pipelines.actions.extracting import extract_steps
from pipelines.actions.lifecycle import create_pipeline
from pipelines.actions.versions import save_version
from pipelines.drafts.draft import read_draft
from pipelines.graph import Graph
from pipelines.graph.extraction import CannotExtractError
from pipelines.models import Pipeline
from pipelines.runs.steps.results import StepResult
from tests.support.pipelines import edge, step
from tests.support.runs import asks, make_agent, run_pipeline, script, when

pytestmark = pytest.mark.django_db

DONE, REJECTED = step("done", "terminal"), step("rejected", "terminal_fail")


def writes(step_id, prompt="Write", **config):
    return asks(step_id, "someone", prompt=prompt, **config)


def judges(step_id, **config):
    return asks(step_id, "someone", "gate", **config)


def on_pass(*step_ids):
    return [edge(*pair, "on_pass") for pair in pairwise(step_ids)]


TRIAGE = {
    "inputs": {"body": "text", "vip": {"type": "boolean", "optional": True}},
    "steps": [
        writes("sort", "Sort {{ input.body }}", outcomes=["bug", "other"]),
        writes("draft", "{{ steps.sort.outcome }} {{ input.body }}{% if input.vip %}!{% endif %}"),
        judges("check", revise={"step": "draft", "rounds": 1}),
        writes("send", "Send {{ steps.draft.output }}"),
        DONE,
        step("ignored", "terminal"),
        REJECTED,
    ],
    "edges": [
        when("sort", "draft", "bug"),
        edge("sort", "ignored", "on_pass"),
        *on_pass("draft", "check", "send", "done"),
        edge("check", "rejected", "on_fail"),
    ],
}
LADDER = {
    "steps": [
        writes("draft", "On {{ input }}"),
        judges("check"),
        writes("fix", "{{ steps.check.output }} {{ steps.draft.output }} {{ input | upcase }}"),
        judges("again", criteria="{{ steps.fix.passed }}"),
        writes("publish", "{{ steps.fix.output | default: 'unfixed' }}"),
        DONE,
        step("rejected", "terminal_fail", config={"failure_reason": "{{ feedback }}: {{ work }}"}),
    ],
    "edges": [
        edge("draft", "check"),
        *on_pass("check", "publish", "done"),
        edge("check", "fix", "on_fail"),
        edge("fix", "again"),
        edge("again", "publish", "on_pass"),
        edge("again", "rejected", "on_fail"),
    ],
}
FORKED = {
    "steps": [
        writes("plan"),
        step("split", "fork", config={"join": "meet"}),
        writes("left", "{{ steps.plan.output }}"),
        judges("check"),
        writes("right"),
        step("meet", "join"),
        writes("sum", "{{ work }}"),
        DONE,
    ],
    "edges": [
        edge("plan", "split"),
        edge("split", "left"),
        edge("split", "right"),
        *on_pass("left", "check"),
        edge("check", "meet"),
        edge("right", "meet"),
        *on_pass("meet", "sum", "done"),
    ],
}


def create(document):
    return create_pipeline(None, Graph.from_document({"format": 2, **document})).pipeline


@pytest.fixture(autouse=True)
def someone():
    make_agent("someone")


@pytest.fixture
def observe(monkeypatch):
    """Runs a pipeline in which the named steps fail, and gives all that each step was handed."""

    def observe(pipeline, failing):
        seen = []

        def answer(execution):
            step, record = execution.step, execution.record
            prompt = execution.text("prompt") + execution.text("criteria")
            seen.append((step.id, record.round, prompt, record.input, record.gate_feedback))
            outcome = step.outcomes[-("other" in failing)] if step.outcomes else None
            return StepResult(step.id not in failing, f"{step.id}({prompt})", outcome=outcome)

        monkeypatch.setattr("pipelines.runs.steps.agents.ask_agent", answer)
        monkeypatch.setattr("pipelines.runs.steps.agents.judge", answer)
        run = run_pipeline(pipeline, '{"body": "It broke", "vip": false}')
        return run.status, run.output, sorted(seen, key=lambda each: each[:2])

    return observe


@pytest.mark.parametrize(
    ("document", "failures", "least"),
    [
        (TRIAGE, ["", "other", "sort", "draft", "check", "send"], 4),
        (LADDER, ["", "draft", "check", "check fix", "check again", "check publish"], 6),
        (FORKED, ["", "plan", "left", "check", "right", "sum"], 8),
    ],
    ids=["triage", "ladder", "fork"],
)
def test_every_selection_does_the_same_or_is_refused(observe, document, failures, least):
    original = create(document)
    before = [observe(original, failing.split()) for failing in failures]
    assert {status for status, *_ in before} == {"passed", "failed"}
    ids = [each["id"] for each in document["steps"] if "terminal" not in each["step_type"]]
    pipeline, extracted = create(document), 0
    for selected in (each for size in range(len(ids)) for each in combinations(ids, size + 1)):
        try:
            extract_steps(None, pipeline.pk, selected, "Part")
        except CannotExtractError:
            continue
        save_version(None, pipeline.pk)
        assert [observe(pipeline, failing.split()) for failing in failures] == before, selected
        pipeline, extracted = create(document), extracted + 1
    assert extracted >= least


@pytest.mark.parametrize(
    ("document", "selected", "words"),
    [
        (LADDER, "fix again publish", "enter these steps at 'Fix' and 'Publish'"),
        (TRIAGE, "sort", "one way on after a pass, but 'Sort' with 'bug' leads to 'Draft' and"),
        (TRIAGE, "check", "'Check' sends the work back to 'Draft'"),
        (TRIAGE, "done", "not a terminal"),
        (FORKED, "split left check right", "Select 'meet' as well"),
        (LADDER, "draft check", "'Fix' reads steps.draft.output"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(api, designer, document, selected, words):
    pipeline = create(document)
    count = Pipeline.objects.count()
    body = {"step_ids": selected.split(), "name": "Part"}
    response = api(designer).post(f"/api/v1/pipelines/{pipeline.pk}/extract", body, format="json")
    assert response.status_code == 400
    assert words in response.json()["detail"]
    assert (Pipeline.objects.count(), read_draft(pipeline.pk).pipeline.revision) == (count, 0)


def test_one_edit_is_made_however_often_it_is_sent(api, designer):
    pipeline = create(
        TRIAGE | {"groups": [{"id": "g", "name": "G", "step_ids": ["sort", "draft"]}]}
    )
    body = {"step_ids": ["draft", "check"], "name": "Write a reply", "edit_id": "one"}
    path = f"/api/v1/pipelines/{pipeline.pk}/extract"
    checked = api(designer).post(f"{path}-checks", {"step_ids": body["step_ids"]}, format="json")
    sees_more, sees_edits = checked.json()["warnings"]
    assert sees_more.startswith("'Check' will see the earlier results")
    assert sees_edits.startswith("'Send' will read the call's output")
    first, second = (api(designer).post(path, body, format="json").json() for _ in range(2))
    assert first == second
    assert (first["revision"], first["verdict"]["valid"]) == (1, True)
    child = Pipeline.objects.get(name="Write a reply")
    assert (child.version, list(child.inputs)) == (1, ["body", "vip", "sort_outcome"])
    graph = read_draft(pipeline.pk).graph
    assert graph.steps["send"].config["prompt"] == "Send {{ steps.write-a-reply.output }}"
    assert set(graph.groups["g"].step_ids) == {"sort", "write-a-reply"}


def test_nothing_is_left_behind_when_the_call_would_nest_too_deep(settings):
    settings.GATELINE_MAX_CALL_DEPTH = 1
    pipeline = create(TRIAGE)
    extract_steps(None, pipeline.pk, ["send"], "Once")
    with pytest.raises(CannotExtractError, match="nests calls 2 deep"):
        extract_steps(None, pipeline.pk, ["once"], "Twice")
    assert not Pipeline.objects.filter(name="Twice").exists()
    assert "once" in read_draft(pipeline.pk).graph.steps


def test_a_script_that_may_read_earlier_results_is_pointed_out(api, designer):
    steps = [writes("draft"), script("count", "jq .context.outputs.draft"), DONE]
    pipeline = create({"steps": steps, "edges": on_pass("draft", "count", "done")})
    for selected in ("draft", "count"):
        path = f"/api/v1/pipelines/{pipeline.pk}/extract-checks"
        answer = api(designer).post(path, {"step_ids": [selected]}, format="json").json()
        assert "The script of 'count' may read" in answer["warnings"][0]
