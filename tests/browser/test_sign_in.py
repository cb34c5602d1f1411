"""The pages around the editor: signing in, the masthead, tokens, errors and the admin's theme."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.support.cast import PASSWORD


def sign_in(page, username, password=PASSWORD):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    with page.expect_navigation():
        page.get_by_role("button", name="Sign in").click()


def background(page):
    return page.evaluate("getComputedStyle(document.body).backgroundColor")


def test_a_stranger_signs_in_reaches_the_page_they_wanted_and_signs_out(open_page):
    page = open_page("/tokens", as_user=None)
    sign_in(page, "designer", "not the password")
    expect(page.get_by_role("alert")).to_contain_text("correct username and password")
    expect(page.get_by_label("Username")).to_have_value("designer")
    assert serious_violations(page) == []

    sign_in(page, "designer")
    expect(page.get_by_role("heading", level=1)).to_have_text("API tokens")

    page.get_by_role("button", name="Account").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")
    assert page.request.get("/api/v1/pipelines").status == 401


def test_too_many_guesses_are_told_how_long_to_wait(open_page):
    page = open_page("/sign-in", as_user=None)
    for _ in range(5):
        sign_in(page, "guesser", "guess")
    expect(page.get_by_role("main")).to_contain_text("Try again in 15 minutes")


def test_a_token_is_shown_once_and_works_until_it_is_revoked(open_page, server):
    page = open_page("/tokens", as_user="viewer")
    page.get_by_role("button", name="Create token").click()
    token = page.get_by_label("Your new token").input_value()
    assert serious_violations(page) == []

    def status():
        headers = {"Authorization": f"Bearer {token}"}
        url = f"{server.url}/api/v1/pipelines"
        return httpx.get(url, headers=headers, timeout=60, trust_env=False).status_code

    assert status() == 200
    page.goto("/tokens")
    assert token not in page.content()
    revoke = page.get_by_role("button", name=f"Revoke {token[:8]}")
    revoke.click()
    expect(revoke).to_have_count(0)
    assert status() == 401


def test_only_those_who_may_open_the_admin_see_the_link_to_it(open_page):
    links = {
        user: open_page("/tokens", as_user=user).get_by_role("navigation").get_by_role("link")
        for user in ("designer", "admin")
    }
    expect(links["designer"]).to_have_text(["Pipelines", "API"])
    expect(links["admin"]).to_have_text(["Pipelines", "Operations", "API"])


def test_a_chosen_theme_outranks_the_system_and_follows_one_into_the_admin(open_page):
    page = open_page("/tokens", as_user="admin", color_scheme="light")
    light = background(page)
    page.get_by_role("button", name="Account").click()
    page.get_by_role("button", name="Dark").click()
    dark = background(page)
    assert dark != light

    page.goto("/admin/auth/group/")
    assert background(page) == dark


@pytest.mark.parametrize(
    ("path", "user", "heading"),
    [("/", "outsider", "No access"), ("/nowhere", "designer", "Page not found")],
)
def test_an_error_page_says_what_is_wrong(open_page, path, user, heading):
    expect(open_page(path, as_user=user).get_by_role("heading", level=1)).to_have_text(heading)


def test_the_api_page_sends_requests_as_the_reader_and_loads_nothing_from_elsewhere(
    open_page, server
):
    page = open_page("/api/docs")
    page.get_by_placeholder("Filter by tag").fill("pipelines")
    operation = page.locator(
        ".opblock-post", has=page.locator("[data-path^='/api/v1/pipelines']")
    ).first
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.locator("textarea").fill('{"name": "From the API page"}')
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table tbody .response-col_status")).to_have_text(
        "201"
    )

    loaded = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    assert [url for url in loaded if not url.startswith(server.url)] == []


@pytest.mark.parametrize(
    "path", ["/password", "/admin/auth/user/", "/admin/agents/role/developer/change/"]
)
def test_pages_are_accessible_and_fit_a_phone(open_page, path):
    page = open_page(path, as_user="admin")
    assert serious_violations(page) == []
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
