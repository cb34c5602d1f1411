import pytest
from django.utils import timezone

from editor.storage.pruning import delete_in_batches, prunable
from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.models import Role
from pipelines.graph import Graph
from pipelines.models import Pipeline
from pipelines.runs.actions import answer_question, cancel_run
from pipelines.runs.models import Question, Run
from tasks.actions.editing import delete_task
from tasks.actions.transitions import fire
from tasks.models import Project, Task
from tests.support.background import work_until_idle
from tests.support.git import files_on
from tests.support.pipelines import edge, side_by_side, step
from tests.support.runs import asks, calls, in_line, of_parts, run_pipeline, script
from tests.tasks.orchestrator.agents import events, fresh
from tests.tasks.records import make_agent, make_task

pytestmark = pytest.mark.usefixtures("home")


def pipeline_of(agent_id, **options):
    Role.objects.create(id="writer", assigned_agent_id=agent_id)
    document = {
        "name": "Write",
        "steps": [
            step("write", "agent", role_id="writer"),
            step("done", "terminal"),
            step("rejected", "terminal_fail"),
        ],
        "edges": [edge("write", "done", "on_pass"), edge("write", "rejected", "on_fail")],
    }
    create_pipeline(None, Graph.from_document(document), **options)
    return Pipeline.objects.get()


@pytest.fixture
def waiting_task(hire):
    """Its run waits for a person."""
    hire()
    task = make_task(pipeline=pipeline_of(make_agent("person", takes_tasks=False).id))
    work_until_idle()
    assert fresh(task).status == "IN_PROGRESS"
    return task


def test_the_pipeline_does_the_work_in_the_checkout_and_the_project_pays(hire, repo):
    holder = hire()
    script = """
        if call == 1: report(passed=False, summary='Out of ink', tokens_used=3)
        Path('essay.txt').touch()
        report(summary='Written', tokens_used=4)
    """
    writer = hire(script, "writer", takes_tasks=False)
    task = make_task("essay", title="Write it", repo=repo, pipeline=pipeline_of("writer"))
    work_until_idle()
    assert (fresh(task).status, fresh(task).retry_count, holder.calls) == ("COMPLETED", 1, [])
    assert writer.contexts[0]["input"] == "Write it"
    assert "Out of ink" in writer.contexts[1]["gate_feedback"]
    assert "essay.txt" in files_on(repo.source_path, "gateline/essay")
    assert Project.objects.get().total_tokens_used == writer.record.total_tokens_used == 7


def test_a_called_run_works_for_the_task_too(hire, repo, client, operator):
    hire()
    script = "Path('essay.txt').touch(); report(summary='Written', tokens_used=4)"
    writer = hire(script, "writer", takes_tasks=False)
    person = make_agent("person", takes_tasks=False).id
    child = of_parts(side_by_side("f", [asks("write", "writer")], [asks("check", person)]))
    task = make_task("essay", repo=repo, pipeline=of_parts(calls("c", child)))
    work_until_idle()
    client.force_login(operator)
    assert list(Task.objects.needing_a_person()) == [task]
    assert "Its run waits for a person" in client.get(task.get_absolute_url()).text
    answer_question(operator, Question.objects.get().pk, passed=True)
    work_until_idle()
    assert (fresh(task).status, writer.contexts[0]["task_id"]) == ("COMPLETED", "essay")
    assert "essay.txt" in files_on(repo.source_path, "gateline/essay")
    assert Project.objects.get().total_tokens_used == task.attempts.get().tokens_used == 4


def test_a_waiting_run_holds_no_job_and_is_not_recovered(waiting_task, operator):
    work_until_idle()
    answer_question(operator, Question.objects.get().pk, passed=True, feedback="Written")
    work_until_idle()
    assert events(waiting_task) == ["ASSIGNED", "AGENT_STARTED", "AGENT_COMPLETED", "VERIFY_PASSED"]


def test_a_task_needs_a_person_while_its_run_waits_for_one(waiting_task, client, operator):
    client.force_login(operator)
    assert list(Task.objects.needing_a_person()) == [waiting_task]
    assert "Its run waits for a person" in client.get(waiting_task.get_absolute_url()).text

    answer_question(operator, Question.objects.get().pk, passed=True, feedback="Written")
    assert not Task.objects.needing_a_person().exists()


def test_the_run_links_back_to_its_task(waiting_task, api, viewer):
    run = api(viewer).get(f"/api/v1/runs/{Run.objects.get().pk}").json()
    assert run["owner_url"] == waiting_task.get_absolute_url()


def test_the_tasks_page_links_to_the_live_run(waiting_task, client, operator):
    client.force_login(operator)
    run = Run.objects.get()
    page = client.get(waiting_task.get_absolute_url()).text
    assert f'href="/pipelines/{run.pipeline_id}?run={run.pk}"' in page


def test_stop_cancels_the_run_and_its_question(waiting_task, operator):
    fire(operator, waiting_task.pk, "ADMIN_STOP")
    assert (Run.objects.get().status, Question.objects.get().status) == ("cancelled", "withdrawn")


def test_deleting_the_task_cancels_the_run(waiting_task, admin):
    delete_task(admin, waiting_task.pk)
    assert Run.objects.get().status == "cancelled"


def test_cancelling_the_run_stops_the_task(waiting_task, operator):
    cancel_run(operator, Run.objects.get().pk)
    work_until_idle()
    assert fresh(waiting_task).status == "BLOCKED"
    assert "Cancelled by operator" in waiting_task.history.last().note


def test_a_pipeline_that_was_never_saved_blocks_the_task(hire):
    agent = hire()
    task = make_task(pipeline=pipeline_of(agent.id, as_draft=True))
    work_until_idle()
    assert (fresh(task).status, agent.record.state) == ("BLOCKED", "IDLE")
    assert "no saved version" in fresh(task).last_failure


def test_a_crash_never_starts_two_runs(hire, crashing):
    task = make_task(pipeline=pipeline_of(hire().id))
    with crashing("after", "tasks.orchestrator.doing.start_run"):
        work_until_idle()
    work_until_idle()
    assert (fresh(task).status, Run.objects.count()) == ("COMPLETED", 1)


def test_an_agent_that_worked_in_the_pipeline_does_not_review_it(hire):
    hire(agent_id="a")
    writer = hire(agent_id="b")
    task = make_task(pipeline=pipeline_of(writer.id), verification_type="QA_AGENT")
    work_until_idle()
    assert (fresh(task).status, len(writer.calls)) == ("VERIFYING", 1)


def test_nor_does_one_that_worked_in_a_called_run_even_after_pruning(hire):
    hire(agent_id="a")
    called = pipeline_of(hire(agent_id="b").id)
    task = make_task(pipeline=of_parts(calls("c", called)), verification_type="QA_AGENT")
    work_until_idle()
    run_pipeline(called)  # a pipeline's last run is never pruned
    delete_in_batches(prunable(timezone.now())["runs"])
    work_until_idle()
    assert fresh(task).status == "VERIFYING"


def test_a_pipeline_with_inputs_gets_the_tasks_fields_and_its_checkout(hire, repo):
    hire()
    pipeline = in_line(script("write", "touch essay.txt"), format=2, inputs={"title": "text"})
    task = make_task("essay", title="Write it", repo=repo, pipeline=pipeline)
    work_until_idle()
    assert (fresh(task).status, Run.objects.get().input_value["title"]) == ("COMPLETED", "Write it")
    assert Run.objects.get().folder == task.attempts.get().folder


def test_a_task_is_told_which_field_it_cannot_give(hire):
    hire()
    task = make_task(pipeline=in_line(script("write", ":"), format=2, inputs={"amount": "number"}))
    work_until_idle()
    assert (fresh(task).status, Run.objects.count()) == ("BLOCKED", 0)
    assert "input.amount: this field is required" in task.history.last().note
