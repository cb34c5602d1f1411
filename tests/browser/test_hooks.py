from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations


def test_a_hook_is_built_without_json_and_run_now(server, open_page):
    project = {"name": "Hooked", "status": "PAUSED"}
    server.api("admin").post("projects", json=project).raise_for_status()
    page = open_page("/admin/hooks/hook/add/", "admin", viewport={"width": 1280, "height": 900})
    page.get_by_label("Name:", exact=True).fill("Morning check")
    page.get_by_label("Project:").select_option(label="Hooked")
    expect(page.get_by_label("Schedule")).to_be_hidden()
    page.get_by_label("Runs", exact=True).select_option("cron")
    page.get_by_label("Schedule").fill("0 25 29 2 *")

    for _ in range(2):
        page.get_by_role("button", name="Add step").click()
    page.get_by_role("button", name="Remove step").first.click()
    page.get_by_role("combobox", name="Step", exact=True).select_option("command")
    page.get_by_role("textbox", name="Command").fill("echo 3 broken links")
    expect(page.locator("[data-placeholder]:visible")).to_have_text("{{step_0}}")
    page.get_by_role("button", name="Add action").click()
    page.get_by_label("Title").fill("Mend {{step_0}}")
    page.get_by_role("button", name="Save", exact=True).click()

    expect(page.get_by_text("Bad hour.")).to_be_visible()
    expect(page.get_by_role("textbox", name="Command")).to_have_value("echo 3 broken links")
    assert serious_violations(page) == []
    page.get_by_label("Schedule").fill("0 9 29 2 *")
    page.get_by_role("button", name="Save", exact=True).click()

    row = page.get_by_role("row").filter(has_text="Morning check")
    expect(row.get_by_role("button", name="Run now")).to_be_in_viewport(ratio=1)
    row.get_by_role("button", name="Run now").click()
    expect(page.locator("#hook-run .badge")).to_have_text("Completed")
    expect(page.get_by_text("Created the task")).to_contain_text("Mend 3 broken links")
    assert serious_violations(page) == []
    page.get_by_role("link", name="Open the hook").click()
    expect(page.get_by_role("table", name="Recent runs")).to_contain_text("Completed")
