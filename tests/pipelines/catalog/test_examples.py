import json
from importlib import import_module

import pytest

from editor.first_start import install_examples
from pipelines.agents.actions import save_record
from pipelines.agents.models import Agent, Connection, Lambda, Role
from pipelines.examples import GALLERY, PREINSTALLED
from pipelines.models import Pipeline
from pipelines.runs.actions import answer_question
from pipelines.runs.executor import advance
from pipelines.runs.models import Question, Run
from tests.pipelines.triggers.records import post
from tests.support.fake_desk import Desk
from tests.support.fake_model import FakeModel
from tests.support.runs import answer, go_on, make_agent, open_questions, route, run_pipeline

PASS = '{"passed": true, "feedback": "Good."}'
FAIL = '{"passed": false, "feedback": "Too long."}'


@pytest.fixture
def start(api, designer):
    """Starts from an example as a Designer, who may not add code."""

    def start(example_id, user=designer):
        response = api(user).post(f"/api/v1/examples/{example_id}/pipelines")
        assert (response.status_code, response.json().get("state")) == (201, "saved"), response.text
        return Pipeline.objects.get(pk=response.json()["id"])

    return start


@pytest.fixture
def model():
    with FakeModel() as model:
        yield model


def connect(model, role_id):
    make_agent("model", "model", config=model.model_config)
    Role.objects.filter(pk=role_id).update(assigned_agent="model")


def settle(run):
    """Does all that is due, for its branches and children too."""
    while due := list(advance.unattended_ids()):
        for each in due:
            advance.run(each)
    return Run.objects.get(pk=run.pk)


def gallery(client):
    return {card["id"]: card for card in client.get("/api/v1/examples").json()["results"]}


def test_the_first_example_finds_typos_fixes_them_and_asks_a_person(db):
    install_examples()
    example = Pipeline.objects.first()
    assert example.name == "Release note"

    run = run_pipeline(example)

    assert route(run) == [("draft", True), ("check", False), ("fix", True), ("approve", None)]
    assert 'Change "Teh" to "The".' in run.steps.get(step_id="fix").gate_feedback
    shown = open_questions(run)[0].context["previous_output"]
    assert shown.strip() == "The new release lets you receive alerts in a separate window."
    run = answer(run)
    assert (run.status, run.output) == ("passed", shown)


def test_a_clean_note_skips_the_fixer_and_can_be_rejected(db):
    install_examples()
    run = answer(run_pipeline(Pipeline.objects.first(), "Größe is now shown."), passed=False)

    assert [step_id for step_id, _ in route(run)] == ["draft", "check", "approve", "rejected"]
    assert (run.status, run.error) == ("failed", "The note was not approved.")


def test_every_preinstalled_example_runs_to_its_end_with_only_a_person(db):
    install_examples()
    assert [pipeline.format for pipeline in Pipeline.objects.all()] == [2] * len(PREINSTALLED)
    for pipeline in Pipeline.objects.exclude(name="Ticket triage"):
        run = run_pipeline(pipeline, "Something")
        while run.status == "waiting":
            run = answer(run, feedback="Fine.")
        assert run.status == "passed", (pipeline, run.error)


def test_the_triage_example_posts_the_revised_and_approved_reply(db):
    install_examples()
    with Desk() as desk:
        Connection.objects.update(base_url=desk.url)
        ticket = {"subject": "Export", "body": "It is empty."}
        run = run_pipeline(Pipeline.objects.get(name="Ticket triage"), ticket)
        answer_question(None, open_questions(run)[0].pk, outcome="bug", feedback="")
        run = go_on(run)
        for passed, words in [(True, "No."), (False, "Rude"), (True, "Sorry!"), (True, "Fine")]:
            run = answer(run, passed, words)
        run = answer(run, feedback="LGTM")

    assert (run.status, desk.calls) == ("passed", ["POST /replies"])
    assert desk.requests[0].json == {"subject": "Re: Export", "reply": "Sorry!"}


def test_the_released_installers_together_add_each_example_once(db):
    for module in ("pipelines.examples", "pipelines.runs.examples"):
        import_module(module).install()
    assert Pipeline.objects.count() == len(PREINSTALLED)


def test_a_designer_can_start_from_every_example_on_a_new_installation(start, api, designer):
    install_examples()
    client = api(designer)
    cards = gallery(client)
    assert {card["refusal"] for card in cards.values()} == {None}
    assert sum(not card["needs"] for card in cards.values()) >= 3

    for example_id, card in cards.items():
        url = f"/api/v1/pipelines/{start(example_id).pk}"
        assert "Try it" in client.get(url).json()["notes"][0]["text"]
        if not card["needs"]:
            assert client.get(f"{url}/readiness").json()["problems"] == []
    # A copy does not take the name by which commands find the original.
    assert Pipeline.objects.find("Release note") != Pipeline.objects.find("Release note 2")
    assert cards.keys() == GALLERY.keys()


def test_missing_code_is_explained_until_an_admin_adds_it(start, api, designer, admin):
    refusal = api(designer).post("/api/v1/examples/release-note/pipelines")
    assert refusal.status_code == 403
    assert refusal.json()["detail"] == gallery(api(designer))["release-note"]["refusal"]
    assert "'agents.edit_commands'" in refusal.json()["detail"]
    assert (Pipeline.objects.count(), Agent.objects.count()) == (0, 0)

    start("release-note", admin)
    assert answer(run_pipeline(start("release-note"), "Teh end")).output.strip() == "The end"


def test_an_example_neither_uses_nor_changes_another_script_of_the_same_id(start, admin):
    save_record(None, Lambda(id="spell-check", body="exit 1"))
    run = answer(run_pipeline(start("release-note", admin), "Teh end"))
    assert run.output.strip() == "The end"
    assert Lambda.objects.get(pk="spell-check").body == "exit 1"


def test_refunds_arrive_by_webhook_and_only_large_ones_wait(start):
    webhook = start("refund-requests").triggers.get()

    def request(amount):
        run_id = post(webhook, {"order": "A7", "amount": amount}).json()["run_id"]
        return go_on(Run.objects.get(pk=run_id))

    assert route(request(20)) == [("size", True), ("granted", True)]
    assert request(-5).error == "No refund of -5 for order A7."
    assert json.loads(answer(request(250)).output) == {"order": "A7", "amount": 250}


@pytest.mark.parametrize("is_approved", [True, False])
def test_of_the_recipients_only_the_outsider_needs_approval(start, is_approved):
    addresses = ["ada@example.com", "eve@example.com.example.org"]
    start("check-recipients")
    run = settle(run_pipeline(start("check-recipients"), {"addresses": addresses}))
    assert Pipeline.objects.filter(name="Check one recipient").count() == 1

    (question,) = Question.objects.open()
    answer_question(None, question.pk, passed=is_approved, feedback="")
    run = settle(run)
    if is_approved:
        assert run.status == "passed"
        assert [json.loads(each)["address"] for each in json.loads(run.output)] == addresses
    else:
        assert (run.status, f"{addresses[1]} is not an allowed" in run.error) == ("failed", True)


def test_a_draft_goes_back_for_the_model_and_for_the_person(start, model, api, designer):
    pipeline = start("draft-and-approve")
    readiness = api(designer).get(f"/api/v1/pipelines/{pipeline.pk}/readiness")
    assert "The role 'Assistant' has no agent." in readiness.text
    connect(model, "example-assistant")
    model.script("First", FAIL, "Second", PASS, "Third", PASS)

    run = answer(run_pipeline(pipeline, {"facts": "Exports are faster."}), False, "Name the day.")
    assert "Name the day." in run.steps.filter(step_id="write").last().sent
    run = answer(run)
    assert (run.status, run.output) == ("passed", "Third")


def test_three_reviews_become_one_report_by_the_model_that_was_connected_earlier(start, model):
    start("draft-and-approve")
    connect(model, "example-assistant")
    replies = {"Merge": "Report", "bugs": "Off by one", "abuse": "Injection", "read": "Long name"}
    model.script(lambda request: next(replies[key] for key in replies if key in request.prompt))

    run = settle(run_pipeline(start("parallel-reviews"), {"change": "x = 1"}))
    assert (run.status, run.output) == ("passed", "Report")
    sent = " ".join(run.steps.get(step_id="report").sent.split())
    assert "Bugs: Off by one Security: Injection Clarity: Long name" in sent


def test_with_a_model_the_triage_asks_a_person_only_to_approve(start, model, admin):
    pipeline = start("ticket-triage", admin)
    connect(model, "example-support")
    model.script("bug", "Sorry!", PASS)
    with Desk() as desk:
        Connection.objects.update(base_url=desk.url)
        run = answer(run_pipeline(pipeline, {"subject": "Export", "body": "It is empty."}))
    assert (run.status, desk.requests[0].json["reply"]) == ("passed", "Sorry!")
