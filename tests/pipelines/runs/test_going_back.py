"""Format 2: `revise`, and real runs against `simulate`."""

import json
import random

import pytest

from pipelines.graph import simulate
from pipelines.runs import journal
from pipelines.runs.actions import rerun_from, start_run
from pipelines.runs.models import StepRun
from pipelines.runs.steps import agents, scripts
from pipelines.runs.steps.results import MustWait, StepResult
from tests.support.pipelines import edge, step
from tests.support.runs import (
    answer,
    asks,
    go_on,
    in_line,
    make_pipeline,
    open_questions,
    run_pipeline,
    script,
    when,
)

pytestmark = pytest.mark.django_db

APPROVAL = '{"feedback": "LGTM", "passed": true}'
REJECTION = '{"feedback": "Too RUDE", "passed": false}'


def back_to(step_id, rounds=3):
    return {"revise": {"step": step_id, "rounds": rounds}}


def trail(run, *columns):
    return list(run.steps.values_list("step_id", *columns))


def test_the_work_goes_back_with_the_feedback_and_what_was_rejected(model):
    model.script("FIRST", REJECTION, "SECOND", APPROVAL)
    draft = asks("draft", "model", prompt="Round {{ round }} from {{ work }}")
    check = asks("check", "model", "gate", **back_to("draft"))
    run = run_pipeline(in_line(script("notes", "printf NOTES"), draft, check, format=2))

    assert (run.status, run.output) == ("passed", "SECOND")
    assert trail(run, "round", "went_back_to", "is_forgotten") == [
        ("notes", 1, None, False),
        ("draft", 1, None, True),
        ("check", 1, "draft", True),
        ("draft", 2, None, False),
        ("check", 2, None, False),
        ("done", 1, None, False),
    ]
    _, _, again, judged = (request.prompt for request in model.requests)
    assert again.startswith("Round 2 from NOTES")
    assert "<feedback>\nToo RUDE\n</feedback>\n\n<rejected>\nFIRST\n</rejected>" in again
    assert "FIRST" not in judged


def test_what_a_prompt_uses_is_not_attached_again(model):
    model.script("FIRST", REJECTION, "SECOND", APPROVAL)
    prompt = "Write.{% if feedback %} Not {{ rejected }}: {{ feedback }}{% endif %}"
    check = asks("check", "model", "gate", **back_to("draft"))
    run_pipeline(in_line(asks("draft", "model", prompt=prompt), check, format=2))
    assert [each.prompt for each in model.requests[::2]] == ["Write.", "Write. Not FIRST: Too RUDE"]


def test_a_person_is_asked_afresh_until_the_rounds_are_spent(person):
    gate = asks("approve", person, "gate", **back_to("draft", 2))
    run = run_pipeline(in_line(script("draft", "echo Draft"), gate, format=2))
    fates = []
    while questions := open_questions(run):
        fates.append(questions[0].on_reject)
        run = answer(run, passed=False, feedback="No")
    back = {"step_id": "draft", "step_name": "draft", "goes_back": True}
    assert fates == [{**back, "rounds_left": 2}, {**back, "rounds_left": 1}, None]
    assert (run.status, run.output, run.step_count) == ("failed", "No", 6)


def test_feedback_ends_when_the_step_that_gave_it_is_content(model):
    model.script(REJECTION, APPROVAL, "Done")
    draft = script("draft", 'cat "$GATELINE_CONTEXT_FILE" >&2; echo Draft')
    check = asks("check", "model", "gate", **back_to("draft"))
    run = run_pipeline(in_line(draft, check, asks("polish", "model"), format=2), "Ticket")
    heard = json.loads(run.steps.get(number=3).log)
    assert [
        heard[key] for key in ("work", "feedback", "rejected", "round", "steps", "outputs")
    ] == [*("Ticket", "Too RUDE", "Draft\n", 2, {}, {})]
    assert "RUDE" not in model.requests[-1].prompt


def test_a_crash_while_going_back_leaves_it_undone_and_asks_nobody_twice(model, monkeypatch):
    model.script("FIRST", REJECTION, "SECOND", APPROVAL)
    check = asks("check", "model", "gate", **back_to("draft", 1))
    run, _ = start_run(None, in_line(asks("draft", "model"), check, format=2).pk)
    save = StepRun.save

    def crash_in_round_2(record, *args, **kwargs):
        if record.round == 2:
            raise journal.LeaseLostError("gone")
        save(record, *args, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(StepRun, "save", crash_in_round_2)
        run = go_on(run)
    assert trail(run, "is_forgotten", "went_back_to") == [
        ("draft", False, None),
        ("check", False, None),
    ]
    assert (go_on(run).output, len(model.requests)) == ("SECOND", 4)


def random_pipeline(rng, person):
    """A trunk that every run follows, with steps beside it that only some outcomes reach."""
    steps, edges, trunk = [], [], [f"s{n}" for n in range(rng.randint(2, 6))]
    script("noop", ":")
    for at, (step_id, following) in enumerate(zip(trunk, [*trunk[1:], "done"], strict=True)):
        step_type = rng.choice(["agent", "gate", "lambda"])
        config = {}
        if step_type != "gate" and rng.random() < 0.5:
            config["outcomes"] = ["x", "y"]
            steps.append(asks(f"{step_id}-x", person))
            edges += [when(step_id, f"{step_id}-x", "x"), edge(f"{step_id}-x", following)]
        if step_type != "agent" and rng.random() < 0.8:
            config |= back_to(rng.choice(trunk[: at + 1]), rng.randint(1, 3))
        names = {"lambda_id": "noop"} if step_type == "lambda" else {"agent_id": person}
        steps.append(step(step_id, step_type, config=config, **names))
        edges.append(edge(step_id, following, rng.choice(["always", "always", "on_pass"])))
    return make_pipeline([*steps, step("done", "terminal")], edges, format=2)


@pytest.mark.parametrize("seed", range(40))
def test_a_real_run_does_what_simulate_says(seed, person, monkeypatch):
    rng = random.Random(seed)
    pipeline = random_pipeline(rng, person)
    graph = pipeline.versions.get().load_graph()
    plan = {
        each.id: [rng.choice([False, False, *(each.outcomes or [True, True])]) for _ in range(6)]
        for each in graph.ordered_steps()[:-1]
    }
    seen, keys = {}, set()

    def act(execution):
        record = execution.record
        if rng.random() < 0.3:  # so that the run is also picked up from what it has stored
            raise MustWait("timer", record.started_at)
        seen[record.number] = (record.input, {k: v["output"] for k, v in execution.history.items()})
        keys.add(execution.idempotency_key)
        ending = plan[record.step_id][min(record.round, 6) - 1]
        outcome = ending if isinstance(ending, str) else None
        return StepResult(bool(ending), f"{record.step_id}#{record.number}", outcome=outcome)

    for module, name in ((agents, "ask_agent"), (agents, "judge"), (scripts, "run_lambda")):
        monkeypatch.setattr(module, name, act)

    def to_the_end(run):
        while not run.is_finished:
            run = go_on(run)
        return run

    run = to_the_end(start_run(None, pipeline.pk, "input")[0])
    records, expected = list(run.steps.all()), simulate(graph, plan)
    assert ([each.step_id for each in records], run.status) == (expected.route, expected.status)
    assert [each.edge_id for each in records[:-1]] == expected.edge_ids
    assert len(keys) == len(seen)
    assert [
        (each.gate_feedback.partition("#")[0], each.step_id)
        for each in records
        if each.gate_feedback and each.step_type == "agent"
    ] == [(flow.from_step_id, flow.to_step_id) for flow in expected.feedback]

    standing = []  # worked out the slow way: the work is the last standing result that made any
    for record in records:
        makers = [s for s in standing if s.passed and s.step_type != "gate" and not s.outcome]
        state = (makers[-1].output if makers else "input", {s.step_id: s.output for s in standing})
        assert seen.get(record.number, state) == state
        standing.append(record)
        if record.went_back_to:
            del standing[[each.step_id for each in standing].index(record.went_back_to) :]
    assert [each for each in records if not each.is_forgotten] == standing

    start = rng.choice(records)
    again, _ = rerun_from(None, run.pk, start.step_id, step_number=start.number, version="latest")
    columns = ("input", "round", "rejected", "went_back_to", "is_forgotten", "edge_id")
    assert trail(to_the_end(again), *columns) == trail(run, *columns)


def test_every_step_of_the_loop_can_read_what_was_rejected(model):
    revise = {"step": "draft", "rounds": 1}
    pipeline = in_line(
        asks("draft", "model", prompt="Write."),
        asks("polish", "model", prompt="Polish {{ work }}"),
        asks("check", "model", "gate", criteria="Beats [{{ rejected }}]", revise=revise),
        asks("after", "model", prompt="[{{ rejected }}]"),
        format=2,
    )
    model.script("one", "ONE", "Verdict: fail", "two", "TWO", "Verdict: pass", "Done")
    *_, polish, check, after, _ = run_pipeline(pipeline, "Go").steps.all()
    assert (polish.sent, after.sent) == ("Polish two", "[]")
    assert "Criteria: Beats [ONE]" in check.sent
