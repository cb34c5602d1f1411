from playwright.sync_api import expect

from tests.browser.runs import create_saved, in_line, person, question_of, start_run


def test_the_page_of_an_unfinished_run_follows_it(open_page, server):
    path = create_saved(server, in_line(person(server, "first"), person(server, "second")))
    run = start_run(server, path)
    question = question_of(server, run)
    page = open_page(f"/admin/runs/run/{run['id']}/change/", "operator")
    steps = page.locator(".run-steps details")
    steps.first.get_by_text("First").click()

    server.api().post(f"inbox/{question['id']}/answer", json={"passed": True})

    expect(steps).to_have_count(2)
    expect(steps.first).to_have_attribute("open", "")
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("link", name="Open on the canvas")).to_be_visible()


def test_a_refused_form_shows_its_first_error(open_page):
    page = open_page("/admin/tasks/task/build-search/change/#edit", "operator")
    page.get_by_label("Max retries:").fill("")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".errorlist")).to_be_in_viewport()
