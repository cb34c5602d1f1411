"""Six tasks in a diamond, from an empty installation to the default branch, in a browser alone."""

import shlex

import pytest
from playwright.sync_api import expect

from tests.support.git import files_on, git, make_repository
from tests.tasks.orchestrator.agents import ScriptedAgent

TASKS = """\
Key,Summary,Blocked by,Test commands,Reporter
menu,Start the menu,,grep Bread menu.txt,Kitchen
soup,Add soup,menu,grep Soup menu.txt,Kitchen
salad,Add salad,menu,grep Salad menu.txt,Kitchen
hours,Write the opening hours,menu,test -s hours.txt,Office
card,Print the card,"soup, salad, hours",grep Soup card.txt && grep Salad card.txt,Office
sign,Hang the sign,card,test -s sign.txt,Office
"""
TASK_IDS = ["menu", "soup", "salad", "hours", "card", "sign"]
# Soup and salad wait for each other, so both change the same line of the same menu.
COOK = """
    menu = Path('menu.txt')
    if context.get('conflicts'):
        dishes = {dish for dish in ('Bread', 'Salad', 'Soup') if dish in menu.read_text()}
        menu.write_text(', '.join(sorted(dishes)) + '\\n')
    elif task_id == 'menu':
        menu.write_text('Bread\\n')
    elif task_id in ('soup', 'salad'):
        (notes.parent / f'{task_id}.began').touch()
        while len(list(notes.parent.glob('*.began'))) < 2:
            time.sleep(0.05)
        menu.write_text(f'Bread, {task_id.title()}\\n')
    if task_id == 'card':
        Path('card.txt').write_text('Today: ' + menu.read_text())
    elif task_id in ('hours', 'sign'):
        Path(f'{task_id}.txt').write_text('Open\\n')
"""


@pytest.fixture
def cafe(tmp_path):
    return make_repository(tmp_path / "cafe")


@pytest.fixture
def page(own_server, open_page):
    return open_page("/admin/", "admin", server=own_server, viewport={"width": 1366, "height": 768})


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("was added successfully")).to_be_visible()


def set_to_work(page, folder, *, merge_when_done):
    for name in ("cook", "baker"):
        page.goto("/admin/agents/agent/add/")
        page.get_by_label("Id:", exact=True).fill(name)
        page.get_by_label("Type:").select_option("command")
        command = ScriptedAgent(folder.parent, COOK, name).fields["config"]["command"]
        script = folder.parent / f"{name}.py"
        script.write_text(command[3])
        typed = shlex.join([command[0], str(script), command[4]])
        page.locator(".agent-settings:visible").get_by_label("Command:").fill(typed)
        save(page)

    page.goto("/admin/tasks/project/add/")
    page.get_by_label("Name:").fill("Cafe")
    save(page)
    page.goto("/admin/tasks/repoconfig/add/")
    page.locator("#id_source_type").select_option("LINK")
    page.locator("#id_source_path").fill(str(folder))
    page.locator("#id_merge_when_done").set_checked(merge_when_done)
    save(page)

    page.goto("/admin/?project=cafe")
    page.get_by_role("link", name="Import").first.click()
    page.get_by_label("File").set_input_files(
        {"name": "plan.csv", "mimeType": "text/csv", "buffer": TASKS.encode()}
    )
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import 6 tasks").click()


def expect_on_the_board(page, merge_state):
    for task_id in TASK_IDS:
        card = page.locator(f"[data-status=COMPLETED] #card-{task_id}")
        expect(card.get_by_test_id("merge-state")).to_have_text(merge_state, timeout=90_000)


def assert_all_landed(folder):
    assert files_on(folder, "main") == [
        "README.md",
        "card.txt",
        "hours.txt",
        "menu.txt",
        "sign.txt",
    ]
    assert (folder / "card.txt").read_text() == "Today: Bread, Salad, Soup\n"
    assert git(folder, "status", "--porcelain") == ""
    assert "<<<<<<<" not in git(folder, "log", "--patch", "-m", "--branches")


def test_each_task_merges_itself_and_an_agent_resolves_the_conflict(page, cafe):
    set_to_work(page, cafe, merge_when_done=True)
    expect_on_the_board(page, "Merged")
    assert_all_landed(cafe)


def test_an_operator_reads_the_resolution_and_merges_it_all_with_one_press(page, cafe):
    set_to_work(page, cafe, merge_when_done=False)
    expect_on_the_board(page, "Not merged")
    assert files_on(cafe, "main") == ["README.md"]

    page.goto("/admin/tasks/task/card/review/")
    expect(page.locator(".review-file", has_text="menu.txt").first).to_contain_text(
        "Bread, Salad, Soup"
    )
    page.goto("/admin/?project=cafe")
    page.locator("#merge-sign").click()
    expect_on_the_board(page, "Merged")
    assert_all_landed(cafe)
