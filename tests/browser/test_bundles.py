from playwright.sync_api import expect

from tests.browser.canvas import Canvas
from tests.browser.files import downloaded, drop_files, paste_text
from tests.support.bundles import SCRIPT, as_bytes, full_bundle, line


def test_a_bundle_is_read_decided_on_imported_and_exported_again(open_page, own_server):
    api = own_server.api("admin")
    api.post("secrets", json={"id": "desk-key", "value": "mine"})
    api.post("lambdas", json={"id": "tagger", "interpreter": "python3", "body": "print('old')"})
    page = open_page("/", "admin", server=own_server)
    page.get_by_role("button", name="Import").wait_for()
    drop_files(page, {"replies.json": as_bytes(full_bundle())})
    dialog = page.get_by_role("dialog")
    submit = dialog.get_by_role("button", name="Import")
    expect(dialog).to_contain_text("https://desk.invalid/api would get your existing secret")
    expect(dialog.get_by_role("article", name="lambda tagger")).to_contain_text("print('<b>' +")

    dialog.get_by_label("Replace mine").check()
    dialog.get_by_label("Enter another value").check()
    dialog.get_by_label("Value of desk-key-2").fill("theirs")
    expect(dialog).not_to_contain_text("would get your existing secret")
    api.patch("lambdas/tagger", json={"body": "print('newer')"})
    submit.click()
    expect(dialog.get_by_role("alert")).to_contain_text("changed since the preview")
    expect(dialog).to_contain_text("print('newer')")
    submit.click()
    page.wait_for_url("**/pipelines/*")
    script = api.get("lambdas/tagger").json()
    assert (script["body"], script["secrets"]) == (SCRIPT, {"TOKEN": "desk-key-2"})

    api.patch("lambdas/tagger", json={"body": "token = 'a1b2c3d4e5f6g7h8'"})
    page.get_by_role("button", name="Export or import").click()
    page.get_by_role("menuitem", name="Export as a bundle").click()
    expect(dialog).to_contain_text("the lambda 'tagger' (body)")
    name, content = downloaded(page, dialog.get_by_role("button", name="Export anyway"))
    assert name == "replies.bundle.yaml"
    assert b"name: Leaf" in content
    assert b"theirs" not in content


def test_a_plain_file_lists_what_it_lacks_and_a_chart_what_it_loses(open_page):
    page = open_page("/")
    page.get_by_role("button", name="Import").wait_for()
    steps = [{"id": each, "step_type": "agent", "role_id": f"no-{each}"} for each in "ab"]
    drop_files(page, {"plain.json": as_bytes(line("Plain", *steps))})
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("listitem")).to_have_text(
        ["The role 'no-a', for step 'a'", "The role 'no-b', for step 'b'"]
    )
    dialog.get_by_role("button", name="Cancel").click()

    paste_text(
        page, "graph TD\na[Draft] --> b{Good?} -->|yes| c[Done]\nb -->|no| a\nstyle a fill:red"
    )
    expect(dialog).to_contain_text("Left out: styles.")
    dialog.get_by_role("button", name="Import").click()
    page.wait_for_url("**/pipelines/*")
    expect(Canvas(page).return_arrow("Good?", "Draft")).to_be_attached()
