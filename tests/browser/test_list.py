import json
import re
from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import REVIEW, Canvas, create_draft, step
from tests.browser.files import downloaded, drop_files, paste_text

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def word():
    """Put in the names of a test's pipelines, so that a search finds only those."""
    return uuid4().hex[:8]


def names(page):
    return page.locator(".pipeline-name")


def act(page, name, action):
    page.get_by_role("button", name=f"Actions for {name}", exact=True).click()
    page.get_by_role("menuitem", name=action).click()


def open_list(open_page, search="", **options):
    page = open_page(f"/?search={search}", **options)
    expect(page.locator(".card[aria-busy=false]")).to_be_visible()
    return page


def test_search_and_state_narrow_the_list_and_survive_a_reload(open_page, server, word):
    create_draft(server, name=f"{word} valid")
    create_draft(server, {"steps": [step("alone", "gate")]}, name=f"{word} broken")
    page = open_list(open_page)

    page.get_by_role("searchbox").fill(word)
    expect(names(page)).to_have_text([f"{word} broken", f"{word} valid"])
    page.get_by_role("button", name="Needs fixing").click()
    expect(names(page)).to_have_text([f"{word} broken"])
    page.reload()
    expect(names(page)).to_have_text([f"{word} broken"])

    page.get_by_role("button", name="Empty").click()
    page.get_by_role("button", name="Clear filters").click()
    expect(page.get_by_role("searchbox")).to_have_value("")


def test_a_new_pipeline_opens_in_the_editor(open_page, word):
    page = open_list(open_page)
    page.get_by_role("button", name="New pipeline").click()
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type(f"{word}\n")
    page.wait_for_url("**/pipelines/*")
    assert Canvas(page).stored()["name"] == word


def test_rename_duplicate_export_and_delete_keep_markup_as_text(open_page, server, word):
    create_draft(server, name=word)
    page = open_list(open_page, word)
    name = f"{word} {MARKUP}"

    act(page, word, "Rename")
    page.get_by_label("Name", exact=True).fill(name)
    page.keyboard.press("Enter")
    expect(names(page)).to_have_text([name])

    act(page, name, "Duplicate")
    expect(names(page)).to_have_count(2)
    expect(page.get_by_test_id("toast")).to_contain_text(MARKUP)

    page.get_by_role("button", name=f"Actions for {name}", exact=True).click()
    _, content = downloaded(page, page.get_by_role("menuitem", name="Export as YAML"))
    assert b"step_type: terminal_fail" in content

    act(page, name, "Move to trash")
    expect(page.get_by_test_id("toast").last).to_contain_text(f"Moved “{name}”")
    expect(page.locator("img[onerror]")).to_have_count(0)
    expect(names(page)).to_have_count(1)
    assert serious_violations(page) == []


def test_a_refused_name_is_explained_and_kept_in_the_dialog(open_page):
    page = open_list(open_page)
    page.get_by_role("button", name="New pipeline").click()
    page.get_by_label("Name").fill("x" * 201)
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("200")
    expect(page.get_by_label("Name")).to_have_value("x" * 201)


def test_the_menu_works_from_the_keyboard_and_gives_focus_back(open_page, server, word):
    create_draft(server, name=word)
    page = open_list(open_page, word)
    button = page.get_by_role("button", name=f"Actions for {word}")
    button.press("Enter")
    expect(page.get_by_role("menuitem", name="Rename")).to_be_focused()
    page.keyboard.press("ArrowUp")
    expect(page.get_by_role("menuitem", name="Move to trash")).to_be_focused()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Name", exact=True)).to_be_focused()
    page.keyboard.press("Escape")
    expect(button).to_be_focused()
    expect(names(page)).to_have_text([word])


def test_deleting_the_last_row_of_the_last_page_turns_back(open_page, server, word):
    for number in range(26):
        server.api().post("pipelines", json={"name": f"{word} {number}"})
    page = open_list(open_page, word)
    page.get_by_role("button", name="Next page").click()
    expect(names(page)).to_have_text([f"{word} 0"])

    act(page, f"{word} 0", "Move to trash")
    expect(names(page)).to_have_count(25)


def test_a_viewer_is_offered_nothing_that_changes_a_pipeline(open_page, server, word):
    create_draft(server, name=word)
    page = open_list(open_page, word, as_user="viewer")
    page.get_by_role("button", name=f"Actions for {word}").click()
    expect(page.get_by_role("menuitem")).to_have_text(["Export as YAML", "Export as a bundle"])
    expect(page.get_by_role("button", name=re.compile("New pipeline|Import"))).to_have_count(0)


def test_a_list_that_cannot_load_says_so_and_an_empty_one_says_how_to_begin(open_page):
    page = open_list(open_page)
    page.route("**/api/v1/pipelines?*", lambda route: route.abort())
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("The server cannot be reached")

    nothing = {"count": 0, "next": None, "previous": None, "results": []}
    page.route("**/api/v1/pipelines?*", lambda route: route.fulfill(json=nothing))
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_role("heading", name="No pipelines yet")).to_be_visible()
    expect(page.get_by_role("button", name="New pipeline")).to_be_visible()
    expect(page.get_by_role("button", name="Use this example")).to_have_count(6)


def test_a_chosen_file_opens_in_the_editor_under_its_file_name(open_page, word):
    page = open_list(open_page)
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Import").click()
    content = json.dumps(REVIEW).encode("utf-16")
    chooser.value.set_files({"name": f"{word}.json", "mimeType": "", "buffer": content})
    page.wait_for_url("**/pipelines/*")
    stored = Canvas(page).stored()
    assert (stored["name"], len(stored["steps"])) == (word, 4)


def test_pasted_text_is_imported(open_page, word):
    page = open_list(open_page)
    paste_text(page, f"name: {word}\nsteps:\n  - {{id: done, step_type: Terminal}}\n")
    page.wait_for_url("**/pipelines/*")
    assert Canvas(page).stored()["name"] == word


def test_of_several_dropped_files_the_bad_one_is_named_and_the_rest_imported(open_page, word):
    page = open_list(open_page, word)
    drop_files(page, {"typo.yaml": b"stepz: []", f"{word}.json": json.dumps(REVIEW).encode()})
    expect(names(page)).to_have_text([word])
    expect(page.get_by_test_id("toast").last).to_contain_text(re.compile("typo.yaml.*'steps'"))


def test_a_code_page_that_cannot_be_told_is_asked_for(open_page):
    page = open_list(open_page)
    text = "name: Проверка кода\nsteps:\n  - {id: done, step_type: terminal}\n"
    drop_files(page, {"review.yaml": text.encode("cp1251")})
    page.get_by_label("Encoding").select_option("windows-1251")
    expect(page.get_by_role("dialog")).to_contain_text("Проверка кода")
    page.get_by_role("button", name="Continue").click()
    page.wait_for_url("**/pipelines/*")
    assert Canvas(page).stored()["name"] == "Проверка кода"
