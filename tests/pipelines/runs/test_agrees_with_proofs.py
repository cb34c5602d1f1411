"""Real runs of random nested forks do what the proofs and Simulate take them to do."""

import random
from collections import Counter

import pytest

from pipelines.graph import Graph, StepDeclaration, simulate, step_types
from pipelines.graph.settings import OUTCOMES, REVISE
from pipelines.runs.steps.results import StepResult
from tests.pipelines.graph.fork_runs import BruteForce, random_forks
from tests.pipelines.graph.test_random_forks import add_a_loop
from tests.support.runs import make_pipeline, run_pipeline

pytestmark = pytest.mark.django_db


class Puppets:
    """Steps that end as they are told, and note the results and the feedback that they get."""

    def tell(self, events):
        self.endings, self.views, self.flows = {}, Counter(), Counter()
        for event in events:
            self.endings.setdefault(event.step_id, []).append(event.ending)

    def __call__(self, execution):
        step, variables = execution.step, execution.variables()
        results = variables["steps"]
        seen = {each: results[each]["passed"] for each in execution.graph.steps if each in results}
        self.views[step.id, frozenset(seen.items())] += 1
        if step.declaration.takes_feedback:
            self.flows.update((source, step.id) for source in (variables["feedback"] or "").split())
        ending = self.endings[step.id].pop(0)
        return StepResult(
            bool(ending), step.id, outcome=ending if step.outcomes and ending else None
        )


@pytest.fixture
def puppets(monkeypatch):
    puppets = Puppets()
    for name in ("gives", "takes"):
        fields = {"settings": (OUTCOMES, REVISE), f"{name}_feedback": True}
        declared = StepDeclaration(name=name, label=name, description="", run=puppets, **fields)
        monkeypatch.setitem(step_types._declarations, name, declared)
    return puppets


def as_puppet(rng, step):
    if step["step_type"] not in ("gate", "lambda", "switch"):
        return step
    config = dict(step["config"])
    if cases := config.pop("cases", None):
        config["outcomes"] = [case["outcome"] for case in cases]
    step_type = "gives" if "revise" in config else rng.choice(["gives", "takes"])
    return {"id": step["id"], "step_type": step_type, "config": config}


def test_a_run_sees_the_results_and_the_feedback_that_were_foretold(puppets):
    rng, flows = random.Random(16), 0
    for _ in range(20):
        add_a_loop(rng, document := random_forks(rng, size=6))
        steps = [as_puppet(rng, step) for step in document["steps"]]
        graph = Graph.from_document(document | {"steps": steps})
        events = max(rng.choices(BruteForce(document).runs, k=4), key=len)
        puppets.tell(events)
        simulation = simulate(graph, puppets.endings)

        run = run_pipeline(make_pipeline(steps, document["edges"], format=2))

        assert run.status == simulation.status
        assert sorted(run.steps.values_list("step_id", flat=True)) == sorted(simulation.route)
        assert puppets.views == Counter(
            (event.step_id, frozenset((each, bool(ending)) for each, ending in event.view))
            for event in events
            if graph.steps[event.step_id].declaration.run is puppets
        )
        assert puppets.flows == Counter((f.from_step_id, f.to_step_id) for f in simulation.feedback)
        flows += len(simulation.feedback)
    assert flows >= 5
