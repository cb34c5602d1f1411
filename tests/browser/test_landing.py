from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.support.git import commit_files
from tests.tasks.landing.work import ServedShop

LAPTOP = {"width": 1366, "height": 768}


def test_an_operator_lands_work_through_a_refusal_and_a_conflict(open_page, own_server, tmp_path):
    shop = ServedShop(own_server, tmp_path)
    shop.finish("door", {"README.md": "Door\n"}, requires_approval=True)
    page = open_page(
        "/admin/tasks/task/door/change/", "operator", server=own_server, viewport=LAPTOP
    )
    merge = page.get_by_role("group", name="Merge", exact=True)
    approve = merge.get_by_role("button", name="Approve and merge")
    expect(merge).to_contain_text("Not merged")

    (shop.folder / "README.md").write_text("Window\n")
    approve.press("Enter")
    expect(merge).to_contain_text("would touch uncommitted changes")

    commit_files(shop.folder, {})
    approve.click()
    expect(merge).to_contain_text("conflicts with main in README.md")
    assert serious_violations(page) == []

    merge.get_by_role("button", name="Send back to the agent").click()
    expect(merge).to_contain_text("Not merged")
    approve.click()
    expect(page.get_by_test_id("task-status")).to_contain_text("Completed")
    expect(merge).to_contain_text("as operator asked")
    assert sorted((shop.folder / "README.md").read_text().split()) == ["Door", "Window"]
