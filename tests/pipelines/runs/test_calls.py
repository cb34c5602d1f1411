"""Call steps, alone and for each item of a list."""

import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from editor.storage.pruning import delete_in_batches, prunable
from pipelines.actions.lifecycle import delete_pipeline
from pipelines.errors import ConflictError
from pipelines.runs.actions import answer_question, cancel_run, rerun_from, start_run, start_trial
from pipelines.runs.executor import advance
from pipelines.runs.journal import Journal
from pipelines.runs.lanes import due_lanes
from pipelines.runs.models import Question, Run, StepRun
from pipelines.runs.samples import preview_template
from pipelines.runs.signals import tokens_spent
from pipelines.runs.steps.seats import _Consultation
from tasks.actions.budget import charge_budget
from tasks.models import Budget
from tests.support.pipelines import side_by_side, step
from tests.support.runs import (
    asks,
    calls,
    go_on,
    in_line,
    make_role,
    of_parts,
    program,
    run_pipeline,
    script,
)

pytestmark = pytest.mark.django_db

SHOUT = "text = context['previous_output']; print(text.upper(), end=''); sys.exit('bad' in text)"


@pytest.fixture
def shout():
    return of_parts(asks("shout", program("shouter", SHOUT)), name="Shout")


@pytest.fixture
def asking(person):
    return of_parts(asks("ask", person), name="Ask")


def open_questions():
    return list(Question.objects.open())


def answer_all(run):
    for question in reversed(open_questions()):
        answer_question(None, question.pk, passed=True, feedback=f"re {question.run.input}")
    return go_on(run)


def test_a_call_has_its_runs_result_and_the_api_links_the_two(shout, admin_client):
    pipeline = of_parts(calls("c", shout, input="say {{ work }}"))
    run = run_pipeline(pipeline, "hi")
    assert (run.status, run.output) == ("passed", "SAY HI")
    [child] = admin_client.get(f"/api/v1/runs/{run.pk}").json()["steps"][0]["children"]
    assert (child["index"], child["status"], child["pipeline"]) == (0, "passed", str(shout.pk))
    assert child["input_preview"] == "say hi"
    parent = admin_client.get(f"/api/v1/runs/{child['id']}").json()["parent"]
    assert (parent["id"], parent["step_id"], parent["pipeline_name"]) == (str(run.pk), "c", "Test")
    for query, found in ("called=false", str(run.pk)), (f"parent_id={run.pk}", child["id"]):
        listed = admin_client.get(f"/api/v1/runs?{query}").json()["results"]
        assert [each["id"] for each in listed] == [found]
    assert "Shout #1" in admin_client.get(f"/admin/runs/run/{run.pk}/change/").text
    assert "called by" in admin_client.get(f"/admin/runs/run/{child['id']}/change/").text

    failed = run_pipeline(pipeline, "bad")
    assert (failed.status, failed.output) == ("failed", "SAY BAD")
    assert failed.error.startswith("Step 'c': Shout #2 failed.")


def test_a_format_1_child_gets_an_object_as_json():
    old = in_line(asks("shout", program("shouter", SHOUT)), name="Old")
    run = run_pipeline(of_parts(calls("c", old, input={"a": "{{ work }}"})), "hi")
    assert (run.output, run.children.get().format) == ('{"A": "HI"}', 1)


def test_a_child_works_in_the_top_runs_folder_with_its_context(admin_client):
    reads = of_parts(script("read", 'cat file "$GATELINE_CONTEXT_FILE"; echo " ."'), name="Read")
    pipeline = of_parts(script("write", "echo shared > file"), calls("c", reads))
    run = run_pipeline(pipeline, extra_context={"project_id": "shop"})
    assert run.output.startswith("shared\n")
    assert '"shop"' in run.output
    files = admin_client.get(f"/api/v1/runs/{run.children.get().pk}/files").json()["results"]
    assert [each["path"] for each in files] == ["file"]


def test_a_child_that_shares_the_work_hands_it_back_with_its_feedback():
    child = of_parts(script("draft", "printf Draft"), script("check", "printf Rude; exit 1"))
    show = asks("show", program("p", "print(context['work'], context['feedback'])"))
    assert run_pipeline(of_parts(calls("c", child, share_work=True), show), "in").output == (
        "Draft Rude\n"
    )
    assert run_pipeline(of_parts(calls("c", child), show), "in").output == "in Rude\n"


def test_items_keep_their_order_and_no_more_run_at_once_than_it_allows(asking, admin_client):
    run = run_pipeline(of_parts(calls("c", asking, for_each="work", concurrency=2)), '["a", 2, {}]')
    shown = admin_client.get(f"/api/v1/runs/{run.pk}").json()
    assert (shown["status"], shown["waiting_for"], len(shown["questions"])) == (
        "waiting",
        "calls",
        2,
    )
    assert (shown["steps"][0]["child_count"], due_lanes()) == (3, [])
    answer_question(None, open_questions()[1].pk, passed=True, feedback="second")
    run = go_on(run)
    assert [question.run.call_index for question in open_questions()] == [0, 2]
    assert json.loads(answer_all(run).output) == ["re a", "second", "re {}"]


def test_every_item_runs_although_one_fails(shout):
    run = run_pipeline(of_parts(calls("c", shout, for_each="work")), '["a", "bad", "c"]')
    assert (run.status, json.loads(run.output)) == ("failed", ["A", "BAD", "C"])
    assert "1 of 3 items failed" in run.error


def test_an_empty_list_passes(shout):
    run = run_pipeline(of_parts(calls("c", shout, for_each="work")), "[]")
    assert (run.status, run.output, shout.runs.count()) == ("passed", "[]", 0)


@pytest.mark.parametrize(
    ("work", "problem"),
    [
        ("one, two", "expected a list"),
        ('{"n": 1}', "expected a list"),
        ("[{}, {}, {}]", "the list has 3 items, and max_items is 2"),
        ('[{"n": 1}, {"n": "x"}]', "Item 2 does not fit 'Typed': input.n"),
        ('[{"n": 1}, "\\u0000"]', "Item 2 does not fit 'Typed'"),
        pytest.param("[" * 800 + "]" * 800, "nested deeper than the limit", id="deep"),
    ],
)
def test_a_list_that_cannot_be_run_whole_starts_nothing(work, problem):
    typed = of_parts(script("s", "true"), name="Typed", inputs={"n": "number"})
    run = run_pipeline(of_parts(calls("c", typed, for_each="work", max_items=2)), work)
    assert (run.status, typed.runs.count()) == ("error", 0)
    assert problem in run.error


def test_outputs_that_are_too_long_together_are_an_error(settings):
    settings.GATELINE_MAX_OUTPUT_BYTES = 1024
    long = of_parts(script("s", f"printf {'x' * 400}"))
    run = run_pipeline(of_parts(calls("c", long, for_each="work")), "[1, 2, 3, 4]")
    assert (run.status, run.output) == ("error", "")
    assert "outputs of its runs are over the limit" in run.error


def test_the_limits_hold_for_the_whole_family(shout, settings):
    each = of_parts(calls("c", shout, for_each="work"), name="Each")
    top = of_parts(calls("c", each, for_each="work"))
    settings.GATELINE_MAX_CHILD_RUNS = 6
    assert run_pipeline(top, "[[1, 2], [3, 4]]").status == "passed"
    run = run_pipeline(top, "[[1, 2], [3, 4, 5]]")
    assert run.error.endswith("may call 6 others in all, and this would make it 7.")
    settings.GATELINE_MAX_CALL_DEPTH = 1
    assert "may be nested 1 deep" in run_pipeline(top, "[[1]]").error


@pytest.fixture
def family(asking):
    """Four people are asked, two calls deep."""
    middle = of_parts(side_by_side("f", [calls("a", asking)], [calls("b", asking)]), name="Middle")
    run = run_pipeline(of_parts(calls("c", middle, for_each="work")), "[1, 2]")
    assert (len(open_questions()), run.descendants.count()) == (4, 6)
    return run


def test_a_runs_inbox_has_the_questions_of_the_runs_that_it_called(family, admin_client):
    for run, count in (family, 4), (family.children.first(), 2), (open_questions()[0].run, 1):
        assert len(admin_client.get(f"/api/v1/inbox?run_id={run.pk}").json()["results"]) == count
    answer_all(family)
    closed = admin_client.get(f"/api/v1/inbox?run_id={family.pk}&status=answered").json()
    assert len(closed["results"]) == 4


@pytest.mark.parametrize("at_the_top", [True, False])
def test_a_cancel_anywhere_ends_the_whole_family(family, at_the_top):
    cancel_run(None, family.pk if at_the_top else open_questions()[0].run_id)
    assert set(Run.objects.values_list("status", "error")) == {("cancelled", "Cancelled.")}
    assert set(StepRun.objects.values_list("status", flat=True)) == {"cancelled"}
    assert (open_questions(), due_lanes()) == ([], [])


def test_an_error_in_a_child_is_the_error_of_each_run_above_it(asking):
    broken = of_parts(step("s", "agent", role_id=make_role("empty", None)), name="Broken")
    middle = of_parts(calls("inner", broken), name="Middle")
    run = run_pipeline(of_parts(side_by_side("f", [calls("a", asking)], [calls("b", middle)])))
    assert run.error == (
        "Step 'b': Middle #1 ended as error. Step 'inner': Broken #1 ended as error. "
        "Step 's': The role 'empty' has no agent assigned to it."
    )
    assert dict(Run.objects.values_list("pipeline__name", "status")) == {
        **dict.fromkeys(["Test", "Middle", "Broken"], "error"),
        "Ask": "cancelled",
    }
    assert dict(run.steps.values_list("step_id", "status"))["b"] == "error"
    assert open_questions() == []


def test_a_child_that_ends_before_its_call_has_begun_to_wait_still_wakes_it(shout, monkeypatch):
    def ended_first(journal, wait, real=Journal.wait):
        for lane in due_lanes():
            advance.run(lane)
        real(journal, wait)

    monkeypatch.setattr(Journal, "wait", ended_first)
    run = run_pipeline(of_parts(calls("c", shout, for_each="work", concurrency=1)), '["a", "b"]')
    assert run.output == '["A", "B"]'


def test_tokens_and_cost_add_up_to_the_top_run(model, monkeypatch):
    add_cost, charged = _Consultation._add_cost, []
    monkeypatch.setattr(_Consultation, "_add_cost", lambda self, _: add_cost(self, Decimal("0.1")))

    def note(run, tokens, **kwargs):
        charged.append((run.pk, tokens))

    tokens_spent.connect(note)
    leaf = of_parts(side_by_side("f", [asks("a", "model")], [asks("b", "model")]))
    top = of_parts(asks("own", "model"), calls("c", of_parts(calls("c", leaf)), for_each="input"))
    run = run_pipeline(top, "[1, 2]")
    assert {run_id for run_id, _ in charged} == {run.pk}
    assert run.tokens_used == sum(tokens for _, tokens in charged) > 0
    assert run.cost == Decimal("0.5")
    for each in Run.objects.all():
        assert each.tokens_used == sum(record.tokens_used for record in each.steps.all())
        assert each.cost == sum(record.cost or 0 for record in each.steps.all())


def test_a_spent_budget_refuses_a_caller_of_agents_but_stops_none_in_hand(shout):
    pipeline = of_parts(calls("c", of_parts(calls("c", shout))))
    run, _ = start_run(None, pipeline.pk, "hi")
    Budget.objects.update_or_create(pk=Budget.current().pk, defaults={"budget_limit": 1})
    charge_budget(1)
    with pytest.raises(ConflictError, match="has used its budget"):
        start_run(None, pipeline.pk)
    assert go_on(run).output == "HI"


def test_a_child_is_not_pruned_from_under_its_parent_and_outlives_it(family):
    answer_question(None, open_questions()[0].pk, passed=True, feedback="early")
    go_on(family)
    assert delete_in_batches(prunable(timezone.now() + timedelta(days=1))["runs"]) == 0
    assert "early" in answer_all(family).output
    delete_pipeline(None, family.pipeline_id)
    assert list(Run.objects.values_list("top", flat=True)) == [None] * 6


def test_a_call_can_be_tried_previewed_and_run_again(shout):
    pipeline = of_parts(calls("c", shout, for_each="work"), script("after", "true"))
    source = run_pipeline(pipeline, '["a", "b"]')
    assert go_on(start_trial(None, pipeline.pk, "c", work='["t"]')).output == '["T"]'
    assert preview_template(None, pipeline.pk, "c", "<{{ item }}>").text == "<a>"
    for start, new_children in ("c", 2), ("after", 0):
        run = go_on(rerun_from(None, source.pk, start)[0])
        assert (run.output, run.children.count()) == ('["A", "B"]', new_children)
    alone = go_on(rerun_from(None, source.children.get(call_index=1).pk, "shout")[0])
    assert (alone.output, alone.parent) == ("B", None)
