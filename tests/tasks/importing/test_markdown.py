import pytest

from pipelines.graph import InvalidInputError
from tests.tasks.importing.samples import imported, preview, titles, waits

TABLE = (
    "| Title | Description |\n|---|---|\n| Draw the logo | Blue |\n| Print the cards | Fifty |\n"
)
CHECKLIST = "# Tasks\n\n- [ ] T001 Draw the logo\n- [ ] T002 Print the cards\n"
FORMS = {
    "table": TABLE,
    "table with no outer bars": "Title | Notes\n:-- | --:\nDraw the logo | a\nPrint the cards |",
    "table of one column": "| **Task** |\n| - |\n| **Draw the logo** |\n| `Print the cards` |",
    "table in a document": f"---\nname: Plan\n---\n# Plan\n\n- a note\n\n{TABLE}\nThe end.",
    "table from a chat": f"```markdown\n{TABLE}```\n",
    "checklist": CHECKLIST,
    "checklist from a page": CHECKLIST.replace(" ", "\N{NO-BREAK SPACE}"),
    "checklist under prose": 'Summary\n\nOf a 5" job.\n * [] Draw the logo\n * [ ] Print the cards',
    "numbered checklist": "1. [ ] **T-1:** Draw the logo\n2. [ ] **T-2: Print the cards**",
    "checklist with an example": f"{CHECKLIST}\n```\n- [ ] Not a task\n```\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_tasks(text):
    assert titles(text) == ["Draw the logo", "Print the cards"]


def test_a_cell_may_hold_bars_breaks_and_entities():
    row = r"| Join a \| b &amp; c | Run `x | y`<br>Keep `&lt;` in ?a=1&copy=2 |"
    (task,) = imported(f"| Title | Description |\n|-|-|\n{row}").values()
    assert task.title == "Join a | b & c"
    assert task.description == "Run `x | y`\nKeep `&lt;` in ?a=1&copy=2"
    with pytest.raises(InvalidInputError, match=r"row 3: 'b' is in column 2.* as \\\|"):
        preview("| Title |\n|-|\n| a | b |")


def test_the_tables_of_a_plan_are_joined_and_whatever_else_it_holds_is_named():
    seen = preview(
        "| # | Task |\n|-|-|\n| 1 | Draw |\n\n"
        "| Item | Status |\n|-|-|\n| Rain | Open |\n\n"
        "| # | Task | Depends on |\n|-|-|-|\n| 2 | Print | #1 |\n\n"
        "- [ ] Reviewed\n"
    )
    assert waits({task.pk: task for task in seen.store()}) == {"2": ["1"]}
    assert seen.notes == [
        "The table at line 5 is left out.",
        "The checklist at line 13 is left out.",
    ]


def test_a_checklist_has_details_subtasks_and_dependencies():
    seen = preview(
        "- [ ] 1. Logo\n  - Blue\n\n    and round\n  - [ ] 1.1 Sketch\n  - [x] 1.2 Buy ink\n"
        "- [ ] 1.3 Ink (depends on 1.1, 1.2)\n"
        "\n## Later\n\n  - [-] 2. Print\n> - [ ] Quoted\n"
    )
    tasks = {task.pk: task for task in seen.store()}
    assert [(pk, t.description, t.parent_task_id) for pk, t in tasks.items()] == [
        ("1", "- Blue\n\n  and round", None),
        ("1-1", "", "1"),
        ("1-3", "", "1"),
        ("2", "", None),
    ]
    assert waits(tasks) == {"1": ["1-1", "1-3"], "1-3": ["1-1"]}
    assert seen.skipped == [(6, "Buy ink", "It is finished.")]
    assert seen.notes[:2] == [
        "These statuses count as work to do: '[-]' (1).",
        "Line 12 has a box but is no list item, so it is not a task.",
    ]


@pytest.mark.parametrize("items", [["S3 needs a bucket"], ["3 logos", "2.0 is next", "Print"]])
def test_a_title_that_begins_like_an_id_stays_whole(items):
    assert titles("\n".join(f"- [ ] {item}" for item in items)) == items


def test_an_item_too_long_for_a_title_is_kept_in_the_description():
    (task,) = imported(f"- [ ] {'word ' * 200}end").values()
    assert (len(task.title), task.description) == (500, f"{'word ' * 200}end")


@pytest.mark.parametrize(
    "text",
    [
        'title,description\nLogo,"Steps:\n- [ ] a\n- [ ] b"',
        'title,description\nLogo,"Sizes:\n| Title | Size |\n|---|---|\n| a | b |"',
        "- title: Logo\n  description: |\n    - [ ] a\n    - [ ] b\n",
        '- "title": Logo\n  "description": |\n    - [ ] a\n',
    ],
)
def test_markdown_within_another_format_stays_a_description(text):
    assert titles(text) == ["Logo"]


def test_a_table_with_a_scale_of_its_own_and_slashes_between_ids():
    seen = preview(
        "| ID | Task | Priority | Depends on (ids) |\n|-|-|-|-|\n"
        "| P1.1 | Draw | S1 | n/a |\n| P1.2 | Ink | S1 | |\n| P1.3 | Print | High | P1.1/P1.2 |\n"
    )
    assert waits({task.pk: task for task in seen.store()}) == {"P1-3": ["P1-1", "P1-2"]}
    assert seen.notes == ["The priority 'S1' is unknown: it gets 100."]


def test_tables_in_a_section_called_done_are_finished():
    sections = {"## ✅ Done": "Draw", "### March": "Ink", "## Complete rewrite": "Print"}
    text = "".join(f"{name}\n| Title |\n|-|\n| {title} |\n\n" for name, title in sections.items())
    assert titles(text) == ["Print"]
    assert titles(text, include_finished=True) == ["Draw", "Ink", "Print"]


def test_numbered_tasks_keep_their_ids_among_steps_that_have_none():
    tasks = imported("- [ ] T1 Draw\n  - [ ] Sketch\n  - [ ] Ink\n- [ ] T2 Print\n  - [ ] Dry\n")
    assert (tasks["T1"].title, tasks["T2"].title, len(tasks)) == ("Draw", "Print", 5)


def test_the_word_task_may_come_before_an_id():
    tasks = imported(
        "- [ ] **Task 1**: Draw\n- [ ] **Task 2.1**: Ink\n- [ ] Task 3: Dry (depends on Task 1)\n"
    )
    assert {pk: task.title for pk, task in tasks.items()} == {
        "1": "Draw",
        "2-1": "Ink",
        "3": "Dry (depends on Task 1)",
    }
    assert waits(tasks) == {"3": ["1"]}
