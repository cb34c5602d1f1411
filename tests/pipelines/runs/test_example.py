from editor.first_start import install_examples
from pipelines.agents.models import Connection
from pipelines.models import Pipeline
from pipelines.runs.actions import answer_question
from tests.support.fake_desk import Desk
from tests.support.runs import answer, go_on, open_questions, route, run_pipeline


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


def test_every_example_runs_to_its_end_with_only_a_person(db):
    install_examples()
    assert {pipeline.format for pipeline in Pipeline.objects.all()} == {2}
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
