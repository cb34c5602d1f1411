from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations


def test_a_secret_and_a_connection_are_made_with_no_json(open_page, server):
    page = open_page("/admin/agents/secret/add/", "admin")
    page.get_by_label("Id:", exact=True).fill("pages-token")
    page.get_by_label("Value:").fill("typed-in-a-browser")
    assert serious_violations(page) == []
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("row", name="pages-token")).to_contain_text("Ready")

    page.goto(f"{server.url}/admin/agents/connection/add/")
    page.get_by_label("Id:", exact=True).fill("pages-desk")
    page.get_by_label("Base URL:").fill("https://desk.invalid/v2")
    rows = page.locator(".secret-rows tbody tr")
    for name, text in [("Authorization", "Bearer"), ("X-Mistake", "1"), ("X-Team", "support")]:
        rows.last.get_by_label("Header").fill(name)
        rows.last.get_by_label("Text").fill(text)
        page.get_by_role("button", name="Add a row").click()
    rows.first.get_by_label("Secret").select_option("pages-token")
    rows.nth(1).get_by_role("button", name="Remove").click()
    assert serious_violations(page) == []
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("was added successfully")).to_be_visible()

    api = server.api("admin")
    stored = api.get("connections/pages-desk").json()
    api.delete("connections/pages-desk")
    api.delete("secrets/pages-token")
    assert stored["headers"] == {
        "Authorization": {"secret": "pages-token", "prefix": "Bearer "},
        "X-Team": "support",
    }
