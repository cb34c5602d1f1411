"""Real runs of random nested forks, their lanes taken in a random order, against Simulate."""

import json
import random
from collections import Counter

import pytest

from pipelines.graph import regions_of, simulate
from pipelines.runs.actions import rerun_from, start_run
from pipelines.runs.executor import advance
from pipelines.runs.lanes import due_lanes
from pipelines.runs.steps import agents, scripts
from pipelines.runs.steps.results import MustWait, StepResult
from tests.pipelines.graph.fork_runs import random_forks
from tests.support.runs import make_pipeline, script


def random_pipeline(rng, person):
    """Its switches become agents, which take feedback. Some steps go back."""
    script("l", ":")
    document = random_forks(rng, 9)
    while all(each["step_type"] != "fork" for each in document["steps"]):
        document = random_forks(rng, 9)
    steps = {each["id"]: each for each in document["steps"]}
    for each in steps.values():
        if each["step_type"] == "switch":
            outcomes = [case["outcome"] for case in each["config"]["cases"]]
            each.update(step_type="agent", agent_id=person, config={"outcomes": outcomes})
    for each in steps.values():
        if each["step_type"] in ("gate", "lambda") and rng.random() < 0.7:
            target = each["id"]
            while rng.random() < 0.8 and (earlier := always_just_before(target, document)):
                target = earlier
            each["config"]["revise"] = {"step": target, "rounds": rng.randint(1, 2)}
    return make_pipeline(document["steps"], document["edges"], format=2)


def always_just_before(step_id, document):
    """In the same branch."""
    if step_id.endswith("-join"):
        return step_id.removesuffix("-join")
    sources = {e["source_step_id"] for e in document["edges"] if e["target_step_id"] == step_id}
    forks = {each["id"] for each in document["steps"] if each["step_type"] == "fork"}
    return sources.pop() if len(sources) == 1 and not sources & forks else None


def standing_before(visits, graph):
    """For each turn of each step, the turns that it can see, worked out from Simulate's route."""
    regions, standing, turns, views = regions_of(graph), [], Counter(), {}

    def are_siblings(one, other):
        own = {branch.region: branch for branch in regions.around(one)}
        return any(own.get(each.region, each) is not each for each in regions.around(other))

    for visit in visits:
        turns[visit.step_id] += 1
        turn = (visit.step_id, turns[visit.step_id])
        views[turn] = {each for each in standing if not are_siblings(visit.step_id, each[0])}
        standing.append(turn)
        if visit.went_back_to:
            del standing[[step_id for step_id, _ in standing].index(visit.went_back_to) :]
    return views, set(standing)


@pytest.mark.parametrize("seed", range(40))
def test_a_real_run_does_what_simulate_says_and_so_does_a_rerun(seed, person, monkeypatch):
    rng = random.Random(seed)
    pipeline = random_pipeline(rng, person)
    graph = pipeline.versions.get().load_graph()
    plan = {
        each.id: [rng.choice([False, *(each.outcomes or [True, True])]) for _ in range(4)]
        for each in graph.ordered_steps()
        if each.step_type in ("agent", "gate", "lambda")
    }
    expected = simulate(graph, plan)
    views, standing = standing_before(expected.visits or [], graph)
    keys = []

    def act(execution):
        record, history = execution.record, execution.history
        if rng.random() < 0.4:  # so that lanes interleave, and are picked up from their rows
            raise MustWait("timer", record.started_at)
        keys.append(execution.idempotency_key)
        seen = execution.run.steps.filter(number__in=history.numbers.values())
        if views:
            assert set(seen.values_list("step_id", "round")) == views[record.step_id, record.round]
        ending = plan[record.step_id][min(record.round, 4) - 1]
        outcome = ending if isinstance(ending, str) else None
        return StepResult(bool(ending), record.step_id, outcome=outcome)

    for module, name in ((agents, "ask_agent"), (agents, "judge"), (scripts, "run_lambda")):
        monkeypatch.setattr(module, name, act)

    def check(run):
        while due := due_lanes():
            advance.run(rng.choice(sorted(due, key=lambda lane: lane.branch or "")))
        run.refresh_from_db()
        assert run.status == expected.status, run.error
        records = list(run.steps.all())
        assert Counter(each.step_id for each in records) == Counter(expected.route)
        assert len(keys) == len(set(keys))
        assert Counter(
            (source, each.step_id)
            for each in records
            if each.gate_feedback and each.step_type == "agent"
            for source in each.gate_feedback.split("\n\n")
        ) == Counter((flow.from_step_id, flow.to_step_id) for flow in expected.feedback)
        if expected.visits:
            by_turn = {(each.step_id, each.round): each for each in records}
            assert {turn for turn, each in by_turn.items() if not each.is_forgotten} == standing
            for turn, visit in zip(views, expected.visits, strict=True):
                each = by_turn[turn]
                real = (each.passed, each.outcome, each.branch, each.went_back_to)
                assert real == (visit.passed, visit.outcome, visit.branch, visit.went_back_to)
                if each.step_type == "join":
                    branches = regions_of(graph).by_join[each.step_id].branches
                    assert list(json.loads(each.output)) == [branch.id for branch in branches]
        return records, run.output

    source = start_run(None, pipeline.pk, "input")[0]
    records, output = check(source)
    start = rng.choice(records)
    rerun, _ = rerun_from(None, source.pk, start.step_id, step_number=start.number, version=1)
    assert check(rerun)[1] == output
