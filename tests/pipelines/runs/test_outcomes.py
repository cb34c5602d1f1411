"""Format 2: outcomes and returned values, from every kind of step and from people."""

import pytest

from pipelines.graph import InvalidInputError
from tests.support.pipelines import edge, step
from tests.support.runs import (
    answer,
    asks,
    go_on,
    in_line,
    make_pipeline,
    make_role,
    open_questions,
    program,
    run_pipeline,
    script,
    when,
)

pytestmark = pytest.mark.django_db

SORTING = {"outcomes": ["bug", "billing"], "returns": {"urgency": "number"}}
REPORT = '"outcome": "billing", "data": {"urgency": 2}'


def sorted_by(first, text="Ticket", **heading):
    """Ends at the terminal that is named after the outcome, and else fails."""
    steps = [first, step("bug", "terminal"), step("billing", "terminal")]
    edges = [when("sort", "bug", "bug"), when("sort", "billing", "billing")]
    return run_pipeline(make_pipeline(steps, edges, format=2, **heading), text)


def assert_sorted(run):
    sort, end = run.steps.all()
    assert (sort.passed, sort.outcome, sort.data) == (True, "billing", {"urgency": 2})
    assert (end.step_id, run.output) == ("billing", "Ticket")


def polling(**references):
    return step("sort", "cron", config=SORTING, **references)


def test_a_model_is_asked_once_more_and_then_fails(model):
    model.script("Hard to say.", f"Sure!\n```json\n{{{REPORT}}}\n```", '{"outcome": "spam"}')
    assert_sorted(sorted_by(asks("sort", "model", **SORTING)))
    run = sorted_by(asks("sort", "model", **SORTING))
    assert (run.status, run.steps.get().outcome, len(model.requests)) == ("failed", None, 4)
    assert "bug, billing" in run.error


def test_a_command_names_its_outcome():
    assert_sorted(sorted_by(asks("sort", program("p", f"print('{{{REPORT}}}')"), **SORTING)))


def test_a_lambda_names_its_outcome():
    assert_sorted(sorted_by(script("sort", f"echo Thinking; echo '{{{REPORT}}}'", **SORTING)))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo billing", "last line must be JSON"),
        ("""echo '{"outcome": "spam"}'""", "one of bug, billing"),
        ("""echo '{"outcome": "bug", "data": {"urgency": "high"}}'""", "data.urgency"),
        (f"echo '{{{REPORT}}}'; exit 3", "3"),
    ],
)
def test_a_lambda_that_does_not_fit_fails_with_the_cause(body, cause):
    run = sorted_by(script("sort", body, **SORTING))
    assert (run.status, run.steps.get().outcome, run.steps.get().data) == ("failed", None, None)
    assert cause in run.error


@pytest.mark.parametrize(
    "output", [f'{{"cron_status": "pass", {REPORT}}}', f'{{"cron_status": "pass"}}\n{{{REPORT}}}']
)
def test_a_polled_script_names_its_outcome_in_or_after_its_signal(output):
    script("poll", f"echo '{output}'")
    assert_sorted(sorted_by(polling(lambda_id="poll")))


def test_a_polled_command_may_wait_without_an_outcome():
    role = make_role("poller", program("p", """print('{"cron_status": "wait"}')"""))
    assert sorted_by(polling(role_id=role)).status == "waiting"


def test_a_polled_model_is_asked_once_more_for_a_missing_outcome(model):
    bare, role = '{"cron_status": "pass"}', make_role("poller", "model")
    model.script(bare, f'{{"cron_status": "pass", {REPORT}}}', bare)
    assert_sorted(go_on(sorted_by(polling(role_id=role))))
    assert '"bug" or "billing"' in model.requests[0].prompt
    assert "did not fit" in model.requests[1].prompt
    assert go_on(sorted_by(polling(role_id=role))).status == "failed"


@pytest.mark.parametrize("is_polled", [False, True])
def test_a_person_chooses_an_outcome(api, operator, person, is_polled):
    first = (
        polling(role_id=make_role("r", person)) if is_polled else asks("sort", person, **SORTING)
    )
    run = sorted_by(first)
    (question,) = api(operator).get("/api/v1/inbox").json()["results"]
    assert (question["outcomes"], question["work"]) == (["bug", "billing"], None)
    assert question["returns"] == {"urgency": {"type": "number", "optional": False}}
    body = {"outcome": "billing", "data": {"urgency": 2}}
    assert api(operator).post(f"/api/v1/inbox/{question['id']}/answer", body).json()["passed"]
    assert_sorted(go_on(run))


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"passed": True}, "outcome"),
        ({"outcome": "spam"}, "outcome"),
        ({"outcome": "bug"}, "data.urgency"),
        ({"outcome": "bug", "data": {"urgency": 1, "note": "\0"}}, "data.note"),
        ({"outcome": "bug", "data": {"urgency": 1}, "work": "Mine"}, "work"),
        ({"outcome": "bug", "passed": False}, "outcome"),
    ],
)
def test_an_answer_that_does_not_fit_leaves_the_question_open(person, given, field):
    run = sorted_by(asks("sort", person, **SORTING))
    with pytest.raises(InvalidInputError) as refusal:
        answer(run, **{"passed": None, **given})
    assert (refusal.value.field, len(open_questions(run))) == (field, 1)


def test_a_person_edits_the_work_while_approving(person):
    steps = (step("x9", "lambda", name="Draft", lambda_id=script("s", "echo Helo")["id"]),)
    run = run_pipeline(
        in_line(*steps, script("keep", "echo Helo!"), asks("ok", person, "gate"), format=2)
    )
    (question,) = open_questions(run)
    assert (question.work, question.on_reject) == ("Helo!\n", None)
    assert question.background == [("Output of Draft", "Helo\n")]
    with pytest.raises(InvalidInputError, match="only with a pass"):
        answer(run, passed=False, work="Hello!")
    run = answer(run, feedback="Fixed a typo", work="Hello!")
    assert (run.output, run.steps.get(step_id="ok").output) == ("Hello!", "Fixed a typo")


def test_nobody_edits_the_work_in_format_1(person):
    with pytest.raises(InvalidInputError, match="no work to edit"):
        answer(run_pipeline(in_line(asks("ok", person, "gate")), "Helo"), work="Hello")


@pytest.mark.parametrize(("amount", "route"), [(500, ["billing"]), (50, ["bug"]), (5, [])])
def test_a_switch_takes_the_first_true_case_and_fails_with_none(amount, route):
    cases = [
        {"outcome": "billing", "if": "input.amount > 100"},
        {"outcome": "bug", "if": "input.amount > 10"},
    ]
    switch = step("sort", "switch", config={"cases": cases})
    run = sorted_by(switch, {"amount": amount}, inputs={"amount": "number"})
    assert [each.step_id for each in run.steps.all()] == ["sort", *route]
    assert run.error == ("" if route else "Step 'sort': None of its conditions is true.")


def test_a_condition_that_cannot_be_judged_is_an_error_and_takes_no_edge():
    cases = [{"outcome": "big", "if": "input > 100"}, {"outcome": "small"}]
    steps = [step("sort", "switch", config={"cases": cases}), step("done", "terminal")]
    run = run_pipeline(make_pipeline(steps, [edge("sort", "done")], format=2), "words")
    assert (run.status, run.step_count) == ("error", 1)
    assert run.error.startswith("Step 'sort': The condition of 'big' failed: ")
