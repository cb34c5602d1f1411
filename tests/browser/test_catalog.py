"""From the gallery to the trash and back, as a Designer on a new installation."""

import re

from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.runs import RunsCanvas
from tests.browser.test_list import act, names

NAME = "Refund requests"


def test_an_example_is_run_tagged_trashed_restored_and_deleted(own_server, open_page):
    page = open_page("/", server=own_server)
    page.get_by_role("button", name="New pipeline").click()
    page.get_by_role("link", name="start from an example").click()
    use = page.get_by_role("button", name=f"Use this example: {NAME}")
    expect(use).to_be_visible()
    assert serious_violations(page) == []
    use.click()
    page.wait_for_url("**/pipelines/*")
    canvas, address = RunsCanvas(page), page.url
    api, path = own_server.api(), address[address.index("pipelines/") :]

    # Tags, typed and suggested, leave the draft saved.
    page.get_by_label("Tags").fill("Shop")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Add the tag example").click()
    expect(page.get_by_role("button", name="Remove the tag")).to_have_count(2)
    assert api.get(path).json()["state"] == "saved"
    run = api.post(f"{path}/runs", json={"input": {"order": "A7", "amount": 250}}).json()

    # The list filters and sorts, and keeps both in its address.
    listing = open_page("/", server=own_server)
    act(listing, "Linear", "Edit tags")
    listing.get_by_label("Tags").fill("shop")
    listing.get_by_role("button", name="Done").click()
    expect(listing.get_by_role("button", name="Filter by shop")).to_have_count(2)
    listing.get_by_label("Filter by tag").select_option("shop")
    listing.get_by_role("button", name="Name", exact=True).click()
    expect(listing).to_have_url(re.compile(r"\?tags=shop&ordering=name$"))
    listing.reload()
    expect(names(listing)).to_have_text(["Linear", NAME])
    last_run = listing.get_by_role("link", name="Waiting")
    expect(last_run).to_have_attribute("href", f"/{path}?run={run['id']}")
    assert serious_violations(listing) == []

    # Trashing asks about the run, and closes the open canvas, whose address offers the way back.
    act(listing, NAME, "Move to trash")
    listing.get_by_role("button", name="Stop and move to trash").click()
    expect(names(listing)).to_have_text(["Linear"])
    expect(page.get_by_test_id("connection")).to_contain_text("moved to the trash")
    page.reload()
    page.get_by_role("button", name="Restore").click()
    expect(canvas.step("How much?")).to_be_visible()

    # From the canvas, with Undo on the list.
    page.get_by_role("button", name="More", exact=True).click()
    page.get_by_role("menuitem", name="Move pipeline to trash").click()
    page.get_by_test_id("toast").get_by_role("button", name="Undo").click()
    expect(page.get_by_role("row", name=NAME)).to_contain_text("Cancelled")

    act(page, NAME, "Move to trash")
    expect(page.get_by_role("row", name=NAME)).to_have_count(0)
    page.get_by_role("link", name="Trash").click()
    page.get_by_role("button", name="Delete for good").click()
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("listitem")).to_contain_text(
        ["4 steps", "1 saved version", "1 run", "1 trigger"]
    )
    assert serious_violations(page) == []
    dialog.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_role("heading", name="The trash is empty")).to_be_visible()
    assert api.get(f"runs/{run['id']}").status_code == 404
