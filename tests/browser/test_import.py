import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.support.server import Server
from tests.tasks.importing.samples import workbook
from tests.tasks.remote import RemoteProject

PLAN = [
    ["Key", "Summary", "Status", "Priority", "Depends no", "Remarks"],
    ["SHOP-1", "Draw the logo", "To Do", "High", "", "Blue"],
    ["SHOP-2", "Print the cards", "To Do", "Low", "SHOP-1", ""],
    ["SHOP-3", "Buy ink", "Done", "", "", ""],
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("import"), arguments=["--no-worker"]) as running:
        yield running


def test_a_workbook_is_previewed_mended_and_imported(open_page, server):
    project = RemoteProject(server)
    project.post("repos", id="site", project_id=project.id, source_type="INIT")
    page = open_page(f"/admin/tasks/task/import/?project={project.id}", "operator")
    assert serious_violations(page) == []
    file = {"name": "plan.xlsx", "mimeType": "application/zip", "buffer": workbook(Plan=PLAN)}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_role("button", name="Preview").click()

    expect(page.get_by_role("alert")).to_contain_text("did you mean 'depends_on'?")
    assert serious_violations(page) == []
    page.get_by_label("Depends no").select_option("Depends on")
    page.get_by_label("Remarks").select_option("Description")
    page.get_by_label("Prefix for ids").press("Enter")
    expect(page.get_by_role("row", name="Print the cards")).to_contain_text("SHOP-1")
    expect(page.get_by_text("“Buy ink”: It is finished.")).to_be_visible()
    page.get_by_role("button", name="Import 2 tasks").click()

    expect(page).to_have_url(f"{server.url}/admin/?project={project.id}")
    tasks = project.api.get("tasks", params={"project_id": project.id}).json()["results"]
    assert [(t["id"], t["description"], t["depends_on"], t["repo_id"]) for t in tasks] == [
        ("SHOP-1", "Blue", [], "site"),
        ("SHOP-2", "", ["SHOP-1"], "site"),
    ]
