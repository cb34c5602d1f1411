"""Records and pipelines that really run, made directly in the test's database."""

import sys

from django.utils import timezone

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.actions import save_record
from pipelines.agents.models import Agent, Council, Lambda, Role
from pipelines.graph import Graph
from pipelines.runs.actions import answer_question, start_run
from pipelines.runs.executor import advance
from pipelines.runs.family import family_of
from pipelines.runs.lanes import due_lanes
from pipelines.runs.models import Question, Run, StepRun
from tests.support.pipelines import document_of, edge, step

READ_MESSAGE = "import json, sys; message = json.load(sys.stdin); context = message['context']\n"
ECHO = "print(json.dumps(message), '.')"  # the dot keeps the line from being read as a report


def script(script_id, body, **config):
    """A lambda step and its script."""
    save_record(None, Lambda(id=script_id, body=body, interpreter="sh"))
    return step(script_id, "lambda", lambda_id=script_id, config=config)


def make_agent(agent_id, agent_type="human", **fields):
    save_record(None, Agent(id=agent_id, agent_type=agent_type, **fields))
    return agent_id


def program(agent_id, code, **fields):
    """A command agent. Its Python code has `message` and `context`."""
    command = [sys.executable, "-I", "-S", "-c", READ_MESSAGE + code]
    return make_agent(agent_id, "command", config={"command": command}, **fields)


def make_role(role_id, agent_id, **fields):
    save_record(None, Role(id=role_id, assigned_agent_id=agent_id, **fields))
    return role_id


def make_council(strategy, leader, *members):
    """Takes agents' ids, and gives each a role of the same name."""
    for agent_id in dict.fromkeys([leader, *members]):
        make_role(agent_id, agent_id)
    council = Council(id="council", leader_role_id=leader, strategy=strategy)
    save_record(None, council, [Role.objects.get(pk=member) for member in members])
    return council.id


def make_pipeline(steps, edges, name="Test", **heading):
    graph = Graph.from_document({"name": name, **heading, "steps": steps, "edges": edges})
    return create_pipeline(None, graph).pipeline


def in_line(*steps, **heading):
    """Each step follows the one before however that ends, and the last must pass."""
    ids = [each["id"] for each in steps]
    edges = [*map(edge, ids, ids[1:]), edge(ids[-1], "done", "on_pass")]
    return make_pipeline([*steps, step("done", "terminal")], edges, **heading)


def of_parts(*parts, **heading):
    return make_pipeline(**document_of(*parts), **heading)


def calls(step_id, pipeline, **config):
    """A step that calls the pipeline's first version."""
    return step(step_id, "call", config={"pipeline": str(pipeline.pk), "version": 1, **config})


def asks(step_id, agent_id, step_type="agent", **config):
    """A step whose name is not its id."""
    return step(step_id, step_type, name=step_id.title(), agent_id=agent_id, config=config)


def when(source, target, outcome):
    return {**edge(source, target, "on_pass"), "id": f"{source}-{outcome}", "when": outcome}


def run_pipeline(pipeline, text="", **options):
    return go_on(start_run(None, pipeline.pk, text, **options)[0])


def go_on(run):
    """Does what is due for the run, and then for its branches and calls, on this thread."""
    advance.run(run.pk)
    if StepRun.objects.filter(run=run.root_id, step_type__in=["fork", "call"]).exists():
        while due := due_lanes(family_of(run)):
            advance.run(due[0])
    return Run.objects.get(pk=run.pk)


def skip_wait(run):
    assert run.due_at is not None, "The run has no timer"
    Run.objects.filter(pk=run.pk).update(due_at=timezone.now())
    run.steps.update(paused_until=None)
    return go_on(run)


def open_questions(run):
    return list(run.questions.filter(status=Question.Status.OPEN))


def answer(run, passed=True, feedback="", actor=None, **more):
    answer_question(actor, open_questions(run)[0].pk, passed=passed, feedback=feedback, **more)
    return go_on(run)


def route(run):
    return [(each.step_id, each.passed) for each in run.steps.all()]
