"""Names that a plugin or a script may use, whose work has moved elsewhere."""

import json
from importlib import import_module
from pkgutil import resolve_name

import pytest

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.adapters import AgentRequest, adapter_for
from pipelines.agents.adapters.completions import read_completion
from pipelines.background import schedules
from pipelines.graph import Ending, Graph, remedies, routes
from pipelines.runs.actions import start_run
from pipelines.runs.executor import due_runs
from pipelines.web import Response
from tests.support.pipelines import edge, step


def test_the_schedule_of_hooks_keeps_its_path():
    assert import_module("tasks.hooks.schedule").next_after is schedules.next_after


def test_an_adapter_can_still_read_its_own_response():
    url = adapter_for("openai", {"base_url": "http://model.invalid/v1/", "model": "m"}).url
    assert url == "http://model.invalid/v1/chat/completions"
    reply = {"choices": [{"message": {"content": "Hi"}, "finish_reason": "stop"}]}
    response = Response(200, {}, json.dumps(reply))
    assert read_completion(response, AgentRequest(prompt="P"), url=url, prompt="P").summary == "Hi"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tasks.admin.importing:ImportForm", "tasks.admin.import_forms:SourceForm"),
        ("tasks.admin.projects:RepoAdmin", "tasks.admin.repos:RepoAdmin"),
        ("tasks.api.shapes:ImportedSerializer", "tasks.api.importing:ImportedSerializer"),
        ("tasks.api.shapes:ImportOptionsSerializer", "tasks.api.importing:ImportOptionsSerializer"),
        ("tasks.importing:MAX_TASKS", "tasks.importing.sheets:MAX_TASKS"),
        ("tasks.importing.rows:FIELDS", "tasks.importing.values:FIELDS"),
        ("tasks.importing.rows:TEXT_FIELDS", "tasks.importing.values:TEXT_FIELDS"),
        ("tasks.importing.rows:field_named", "tasks.importing.headings:field_named"),
    ],
)
def test_a_name_that_has_moved_keeps_its_path(old, new):
    assert resolve_name(old) is resolve_name(new)


def test_a_name_that_never_existed_is_still_missing():
    assert not hasattr(import_module("tasks.api.shapes"), "Nothing")


def test_the_walks_over_routes_keep_their_shapes():
    steps = [step("a", "gate"), step("b", "gate"), step("done", "terminal")]
    edges = [edge("a", "b", "on_pass"), edge("b", "done")]
    graph = Graph.from_document({"steps": steps, "edges": edges})
    assert routes.arrivals(graph) == {
        "a": None,
        "b": ("a", Ending(True)),
        "done": ("b", Ending(True)),
    }
    milestones = routes.Milestones(graph, "ab")
    behind = milestones.behind("done")
    passed = [milestones.includes(behind, routes.Milestone(each, True)) for each in "ab"]
    assert passed == [True, False]
    remedy = remedies.keep_fail_from_passing(graph, graph.outgoing("b")[0])
    assert remedy.ops[0]["changes"] == {"condition": "on_pass"}


def test_due_runs_still_gives_the_ids_of_runs(db):
    graph = Graph.from_document({"steps": [step("done", "terminal")]})
    run, _ = start_run(None, create_pipeline(None, graph).pipeline.pk)
    assert due_runs() == [run.pk]
