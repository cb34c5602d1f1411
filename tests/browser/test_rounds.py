"""What a run of format 2 shows: outcomes, rounds, files, and questions about the work."""

import threading

from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import step
from tests.browser.runs import (
    MARKUP,
    RunsCanvas,
    create_saved,
    in_line,
    model_agent,
    person,
    question_of,
    script,
    start_run,
)
from tests.support.fake_model import FakeModel, Stream

DRAFT = "agent-fnr269tq"


def saved(server, *steps):
    return create_saved(server, {"format": 2, **in_line(*steps)})


def test_a_reply_streams_in_goes_back_and_is_edited_as_it_is_approved(server, open_page):
    hold = threading.Event()
    sorted_as = 'Here you are: {"outcome": "billing", "data": {"amount": 12.5}}'
    with FakeModel(sorted_as, "Not our fault.", Stream("We are sorry.", hold=hold)) as model:
        agent_id = model_agent(server, model, input_price=3, output_price=15)
        sorting = {
            "prompt": "Sort",
            "outcomes": ["bug", "billing"],
            "returns": {"amount": "number"},
        }
        path = saved(
            server,
            step("sort", "agent", agent_id=agent_id, config=sorting),
            step(DRAFT, "agent", name="Draft", agent_id=agent_id, config={"prompt": "Reply"}),
            person(server, "approve", revise={"step": DRAFT, "rounds": 1}),
        )
        run = start_run(server, path, "Charged twice")
        canvas = RunsCanvas(open_page(run["url"]))
        question = canvas.panel.get_by_role("region", name="Your turn")
        expect(canvas.field("The work")).to_have_value("Not our fault.")
        expect(question).to_contain_text("Reject sends it back to “Draft” with your feedback")
        expect(question.get_by_role("figure", name="Input of the run")).to_be_visible()
        canvas.field("The work").fill("An edit that is dropped.")
        expect(question).to_contain_text("(1 round left), and drops your edits.")
        canvas.field("Feedback").fill("Be kind.")
        canvas.button("Reject").click()

        expect(canvas.text("Output")).to_have_text("We are sorry.")
        canvas.expect_marks(
            {"Sort": "Passed · billing", "Draft": "Running · round 2", "Approve": "Sent back"}
        )
        expect(canvas.timeline.get_by_role("heading")).to_have_text(["Round 1", "Round 2"])
        expect(canvas.pane).to_contain_text("went back once")
        hold.set()
        expect(question).to_contain_text("Reject ends the run as failed.")
        again = model.requests[-1].prompt

    assert "Be kind." in again
    assert "dropped" not in again
    canvas.field("The work").fill(f"We are very sorry. {MARKUP}")
    canvas.field("Feedback").fill("LGTM")
    canvas.open_panel("Versions")
    canvas.open_panel("Runs")
    assert serious_violations(canvas.page) == []
    canvas.button("Approve with edits").click()
    expect(canvas.standing).to_have_text("The run passed at “Done”.")
    expect(canvas.text("Result")).to_have_text(f"We are very sorry. {MARKUP}")

    first, second = canvas.entry("Draft").all()
    expect(first).to_contain_text("Passed, then undone · Not our fault.")
    for entry in (canvas.entry("Sort"), first, second):
        entry.get_by_role("button").first.click()
    expect(canvas.text("Data", "Sort")).to_have_text("amount: 12.5")
    expect(canvas.entry("Sort")).to_contain_text(f"{FakeModel.TOKENS} tokens$0.000")
    assert again in second.get_by_role("figure", name="Sent").locator("pre").text_content()
    expect(canvas.panel).not_to_contain_text(DRAFT)
    expect(canvas.panel.locator("[data-tone=fail]")).to_have_count(0)
    assert serious_violations(canvas.page) == []


def test_a_person_picks_an_outcome_and_fills_in_its_data_in_the_inbox(own_server, open_page):
    sorting = {"outcomes": ["bug", "billing"], "returns": {"refund": "number"}}
    path = saved(
        own_server,
        {**script(own_server, DRAFT, "echo A summary"), "name": "Summarise"},
        script(own_server, "translate", "echo A translation"),
        person(own_server, "sort", "agent", prompt="Which team?", **sorting),
    )
    run = start_run(own_server, path, "Charged twice")
    question_of(own_server, run)
    page = open_page("/", "operator", server=own_server)
    dialog = page.get_by_role("dialog")
    page.get_by_role("button", name="Answer").click()
    dialog.get_by_text("More context").click()
    expect(dialog.get_by_role("figure", name="Output of Summarise")).to_be_visible()
    expect(dialog).not_to_contain_text(DRAFT)

    dialog.get_by_label("Refund").fill("lots")
    dialog.get_by_role("button", name="billing").click()
    expect(dialog.get_by_label("Refund")).to_have_accessible_description(
        "Expected a number, but found 'lots'"
    )
    assert serious_violations(page) == []
    dialog.get_by_label("Refund").fill("12")
    dialog.get_by_label("Comment").fill("For Sam")
    dialog.get_by_role("button", name="billing").click()
    expect(dialog).to_have_count(0)

    page.goto(run["url"])
    expect(RunsCanvas(page).text("Result")).to_have_text("A translation")
    sort = own_server.api().get(f"runs/{run['id']}").json()["steps"][2]
    assert (sort["outcome"], sort["data"], sort["output"]) == ("billing", {"refund": 12}, "For Sam")


def test_the_files_of_a_run_are_listed_and_downloaded(server, open_page):
    body = "mkdir out; printf 'a,b' > 'out/r é#1.csv'; for n in $(seq 11); do seq 500 > z$n; done"
    run = start_run(server, saved(server, script(server, "export", body)))
    canvas = RunsCanvas(open_page(run["url"], "viewer"))
    files = canvas.panel.get_by_role("region", name="Files")
    expect(canvas.standing).to_contain_text("passed")
    files.get_by_role("button", name="Show more").click()
    expect(files.get_by_role("link")).to_have_count(12)
    expect(files.get_by_role("link", name="z11")).to_have_text("z111.89 kB")
    with canvas.page.expect_download() as download:
        files.get_by_role("link", name="out/r é#1.csv").click()
    assert download.value.suggested_filename == "r é#1.csv"
    assert download.value.path().read_text() == "a,b"
    assert serious_violations(canvas.page) == []
