import pytest
from playwright.sync_api import expect

from tests.browser.canvas import centre, create_draft, open_canvas, step_named
from tests.browser.wire import Wire


@pytest.fixture
def path(server):
    return create_draft(server)


@pytest.fixture
def mine(open_page, path):
    return open_canvas(open_page, path)


@pytest.fixture
def theirs(open_page, path):
    return open_canvas(open_page, path, "colleague")


def test_colleagues_see_each_other_their_selections_and_their_edits(mine, theirs):
    present = mine.page.get_by_role("list", name="Also here").get_by_label("colleague")
    expect(present).to_be_visible()
    theirs.select("Review")
    expect(mine.step("Review")).to_contain_text("colleague")
    theirs.field("Name").fill("Proofread")
    expect(mine.step("Proofread")).to_be_visible()
    expect(mine.button("Undo")).to_be_disabled()
    theirs.button("Save").click()
    expect(mine.page.get_by_test_id("version")).to_have_text("Version 1")
    theirs.page.close()
    expect(present).to_have_count(0)


def test_edits_to_different_fields_of_one_step_both_survive(mine, theirs):
    wire = Wire(mine.page)
    mine.select("Review")
    wire.cut()
    mine.field("Criteria").fill("Has tests")
    theirs.select("Review")
    theirs.field("Timeout").fill("9m")
    theirs.field("Name").fill("Proofread")
    theirs.stored()
    wire.mend()
    assert step_named(mine.stored(), "Proofread")["config"] == {
        "criteria": "Has tests",
        "timeout": "9m",
    }
    expect(mine.field("Name")).to_have_value("Proofread")
    expect(theirs.field("Criteria")).to_have_value("Has tests")


def test_typing_in_a_step_that_a_colleague_deletes_sets_off_no_shortcuts(mine, theirs):
    mine.select("Lint")
    mine.field("Criteria").click()
    theirs.select("Lint")
    theirs.press("Delete")
    expect(mine.refusal).to_contain_text("Someone else has deleted it")
    mine.page.keyboard.type("a")
    mine.press("Escape")
    # Had the letter opened the list of steps to add, Escape would only have closed that.
    expect(mine.refusal).to_have_count(0)


def test_an_undo_that_a_colleague_has_made_impossible_says_so(mine, theirs):
    mine.edge_label("Lint", "Review").click()
    mine.press("Delete")
    expect(theirs.edges).to_have_count(2)
    theirs.connect("Review", "Lint")
    expect(mine.edge("Review", "Lint")).to_be_attached()
    mine.press("ControlOrMeta+z")
    expect(mine.refusal).to_contain_text("Could not undo")
    expect(mine.refusal).to_contain_text("cycle detected")
    expect(mine.edges).to_have_count(3)


def test_offline_edits_outlive_a_reload_and_are_replayed_once(mine):
    wire = Wire(mine.page)
    before = mine.stored()
    wire.cut()
    mine.drag_in("agent", mine.spot(200, 200))
    mine.connect("Agent", "Lint")
    expect(mine.status).to_have_text("Offline, 2 edits waiting")
    expect(mine.verdict).to_contain_text("have not been checked")

    mine.page.reload()
    expect(mine.status).to_have_text("Offline, 2 edits waiting")
    expect(mine.edge("Agent", "Lint")).to_be_attached()
    wire.mend()
    assert mine.stored()["revision"] == before["revision"] + 2
    mine.page.reload()
    mine.stored()
    assert len(wire.edit_ids) == 2


def test_an_offline_edit_that_no_longer_applies_is_shown_and_can_be_rescued(mine, server, path):
    wire = Wire(mine.page)
    mine.select("Lint")
    wire.cut()
    expect(mine.connection).to_be_visible()
    mine.field("Criteria").fill("An hour of writing")
    server.api("colleague").delete(f"{path[1:]}/steps/lint").raise_for_status()
    wire.mend()
    expect(mine.refusal).to_contain_text("Could not change the criteria of “Lint”")
    with mine.page.expect_download() as download:
        mine.button("Download the edit").click()
    assert "An hour of writing" in download.value.path().read_text()

    # The notice holds the only copy, so closing the tab asks first.
    closes = "window.dispatchEvent(new Event('beforeunload', { cancelable: true }))"
    assert not mine.page.evaluate(closes)
    mine.button("Dismiss").click()
    assert mine.page.evaluate(closes)


def test_a_viewer_watches_and_cannot_edit(open_page, path, mine):
    viewer = open_canvas(open_page, path, "viewer")
    before = mine.stored()
    expect(viewer.page.get_by_text("View only")).to_be_visible()
    expect(viewer.button("Save")).to_have_count(0)
    expect(viewer.page.locator("[data-step-type]")).to_have_count(0)
    viewer.select("Review")
    expect(viewer.field("Name")).not_to_be_editable()
    viewer.press("Delete", "ArrowDown", "ControlOrMeta+d", "t")
    x, y = centre(viewer.step("Review"))
    viewer.drag((x, y), (x, y + 50))
    viewer.connect("Lint", "Done", "pass")

    mine.select("Lint")
    mine.field("Name").fill("Watched")
    expect(viewer.step("Watched")).to_be_visible()
    expect(viewer.steps).to_have_count(4)
    expect(viewer.edges).to_have_count(3)
    assert mine.stored()["revision"] == before["revision"] + 1


def test_losing_permission_or_signing_out_closes_the_editor(open_page, own_server):
    path = create_draft(own_server)
    mine = open_canvas(open_page, path, server=own_server)
    theirs = open_canvas(open_page, path, "colleague", server=own_server)

    def regroup(groups):
        own_server.shell(
            "from django.contrib.auth.models import Group, User;"
            f"User.objects.get(username='colleague').groups.set(Group.objects.filter(name__in={groups}))"
        )

    regroup(["Viewer"])
    other_tab = mine.page.context.new_page()
    other_tab.goto("/")
    other_tab.locator("form[action='/sign-out']").evaluate("form => form.submit()")
    expect(mine.connection).to_contain_text("You are signed out")
    expect(theirs.page.get_by_text("View only")).to_be_visible()
    regroup([])
    expect(theirs.connection).to_contain_text("You no longer have access")


def test_waiting_edits_are_not_sent_as_the_next_person_to_sign_in(mine, server, path):
    context = mine.page.context
    context.set_offline(True)
    expect(mine.connection).to_contain_text("Reconnecting")
    mine.select("Lint")
    mine.field("Name").fill("Mine")
    context.add_cookies(server.browser_cookies("colleague"))
    context.set_offline(False)
    expect(mine.connection).to_contain_text("You are signed out")
    assert server.api().get(path[1:]).json()["revision"] == 0

    context.add_cookies(server.browser_cookies("designer"))
    expect(mine.connection).to_be_hidden()
    assert step_named(mine.stored(), "Mine")["id"] == "lint"


def test_a_deleted_pipeline_says_so_and_stays_on_screen(mine, server, path):
    server.api("admin").delete(path[1:]).raise_for_status()
    expect(mine.connection).to_contain_text("moved to the trash, or deleted")
    expect(mine.steps).to_have_count(4)
