"""The README's tour, on a new installation with no key and no network."""

from playwright.sync_api import expect

from tests.browser.runs import RunsCanvas

NOTE = "The new release lets you receive alerts in a separate window."


def test_a_newcomer_follows_the_tour(own_server, open_page):
    # 1. Open the example.
    page = open_page("/", "admin", server=own_server)
    page.get_by_role("link", name="Release note").click()
    canvas = RunsCanvas(page)

    # 2. Run it. The check fails, and the run takes the fail edge.
    canvas.start()
    canvas.expect_marks(
        {
            "Draft": "Passed",
            "Check spelling": "Failed",
            "Fix typos": "Passed",
            "Approve": "Needs a person",
        }
    )
    expect(canvas.edge("Check spelling", "Fix typos")).to_contain_text("feedback")

    # 3. See the feedback that reached the fixer, and what it made of it.
    canvas.step("Fix typos").click()
    expect(canvas.text("Feedback received", "Fix typos")).to_contain_text('Change "Teh" to "The".')
    expect(canvas.text("Output", "Fix typos")).to_have_text(NOTE)

    # 4. Approve.
    expect(canvas.field("The work")).to_have_value(f"{NOTE}\n")
    canvas.button("Approve").click()
    expect(canvas.standing).to_have_text("The run passed at “Published”.")
    expect(canvas.text("Result")).to_have_text(NOTE)

    # 5. Run again from the person's step, and reject this time.
    canvas.step("Approve").click()
    canvas.entry("Approve").get_by_role("button", name="Run again from here").click()
    expect(canvas.mark("Fix typos")).to_have_text("Passed earlier")
    canvas.button("Reject").click()
    expect(canvas.mark("Rejected")).to_have_text("Run failed")
    expect(canvas.standing).to_contain_text("The note was not approved.")

    # 6. Both runs are in the history.
    canvas.button("All runs").click()
    expect(canvas.history).to_contain_text(["Run 2Failed", "Run 1Passed"])
