import json
from datetime import timedelta

import pytest
from django.db.models import F

from pipelines.agents.adapters import AgentRequest, TaskContext
from pipelines.agents.models import Role
from pipelines.errors import ConflictError
from pipelines.runs import inbox
from pipelines.runs.actions import answer_question, cancel_run, start_run
from pipelines.runs.journal import Journal
from pipelines.runs.models import Question
from pipelines.runs.signals import question_answered
from tests.support.pipelines import step
from tests.support.runs import (
    answer,
    go_on,
    in_line,
    make_role,
    open_questions,
    program,
    route,
    run_pipeline,
    script,
    skip_wait,
)

pytestmark = pytest.mark.django_db


def test_a_persons_step_waits_with_no_timer_and_shows_what_to_judge(person, operator):
    gate = step("review", role_id=make_role("editor", person), config={"criteria": "It rhymes."})
    run = run_pipeline(in_line(script("write", "printf poem"), gate))

    (question,) = open_questions(run)
    assert (run.status, run.due_at, question.kind) == ("waiting", None, "verdict")
    assert "It rhymes." in question.prompt
    assert question.context["previous_output"] == "poem"

    run = answer(run, passed=False, feedback="It does not.", actor=operator)
    assert (run.status, run.output) == ("failed", "It does not.")
    assert run.steps.get(step_id="review").answers[0]["person"] == "operator"


def test_only_the_first_answer_counts(person, designer, operator):
    (question,) = open_questions(run_pipeline(in_line(step("review", agent_id=person))))
    answer_question(designer, question.pk, passed=True, feedback="")
    with pytest.raises(ConflictError, match="already been passed by designer"):
        answer_question(operator, question.pk, passed=False, feedback="")


def test_cancelling_withdraws_the_question(person):
    run = run_pipeline(in_line(step("review", agent_id=person)))
    (question,) = open_questions(run)
    cancel_run(None, run.pk)
    with pytest.raises(ConflictError, match="no longer needs an answer"):
        answer_question(None, question.pk, passed=True, feedback="")
    assert go_on(run).status == "cancelled"


def test_a_person_who_overruns_the_steps_timeout_has_failed(person):
    run = run_pipeline(in_line(step("review", agent_id=person, config={"timeout": "2h"})))
    assert run.due_at == open_questions(run)[0].created_at + timedelta(hours=2)
    Question.objects.update(created_at=F("created_at") - timedelta(hours=2))

    run = skip_wait(run)

    assert (run.status, run.error) == ("failed", "Step 'review': Nobody answered within 2h.")
    assert not open_questions(run)


def test_an_answer_that_comes_just_before_the_run_lies_down_still_wakes_it(person, monkeypatch):
    def answered_first(journal, wait, real=Journal.wait):
        answer_question(None, wait.question_ids[0], passed=True, feedback="")
        real(journal, wait)

    monkeypatch.setattr(Journal, "wait", answered_first)
    assert go_on(run_pipeline(in_line(step("review", agent_id=person)))).status == "passed"


def test_a_persons_answer_stands_though_the_role_has_changed_hands(person):
    run = run_pipeline(in_line(step("review", role_id=make_role("editor", person))))
    Role.objects.update(assigned_agent=program("lenient", "pass"))
    assert answer(run, passed=False).status == "failed"


ASKS = "print(context.get('reply') or json.dumps({'question': 'Which colour?'}))"


def test_an_agents_question_goes_to_the_inbox_and_the_reply_back_to_it():
    run = run_pipeline(in_line(step("paint", "agent", agent_id=program("painter", ASKS))))
    assert [(each.kind, each.prompt) for each in open_questions(run)] == [
        ("reply", "Which colour?")
    ]
    assert answer(run, feedback="Green").output == "Green\n"


def test_declining_an_agents_question_fails_its_step():
    run = run_pipeline(in_line(step("paint", "agent", agent_id=program("painter", ASKS))))
    assert route(answer(run, passed=False)) == [("paint", False)]


def test_a_tasks_server_credentials_stay_out_of_the_inbox_and_the_api(person, api, viewer):
    task = TaskContext(description="Paint it", mcp_servers=[{"url": "https://x.test/?key=hunter2"}])
    pipeline = in_line(step("review", agent_id=person))
    run = go_on(start_run(None, pipeline.pk, task_context=task)[0])

    shown = json.dumps(api(viewer).get(f"/api/v1/runs/{run.pk}").json())
    assert "Paint it" in shown
    assert "hunter2" not in shown


def test_anything_can_ask_a_person_without_a_run(api, operator, django_capture_on_commit_callbacks):
    def ask():
        request = AgentRequest(prompt="Paint the fence.")
        return inbox.ask("task:otter", "1", title="Fence", request=request, agent_id="person")

    owners = []

    def note(question, **kwargs):
        owners.append(question.owner)

    assert ask() == ask()
    (row,) = api(operator).get("/api/v1/inbox").json()["results"]
    assert (row["title"], row["run_id"], row["pipeline_id"]) == ("Fence", None, None)

    question_answered.connect(note)
    with django_capture_on_commit_callbacks(execute=True):
        body = {"passed": True, "feedback": "Painted."}
        assert api(operator).post(f"/api/v1/inbox/{row['id']}/answer", body).status_code == 200
    question_answered.disconnect(note)

    output = ask().to_output()
    assert (owners, output.succeeded, output.summary) == (["task:otter"], True, "Painted.")
