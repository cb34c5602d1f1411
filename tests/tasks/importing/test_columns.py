"""Which field a heading stands for, and how its values are read."""

import pytest

from pipelines.graph import InvalidInputError
from tasks.errors import InvalidRowsError
from tasks.importing.headings import near_miss
from tasks.importing.values import FIELDS, is_finished_mark, is_finished_status
from tasks.models import RepoConfig, Task
from tests.tasks.importing.samples import imported, preview, titles
from tests.tasks.records import make_agent, make_project


def only(content, **options):
    (task,) = imported(content, **options).values()
    return task


def test_an_unknown_column_is_left_out_and_named():
    seen = preview("title,remarks\nDraw the logo,Ask first")
    assert ([task.description for task in seen.store()], seen.left_out) == ([""], ["remarks"])


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("depends_no", "depends_on"),
        ("Dependency task IDs", "depends_on"),
        ("Depend on", "depends_on"),
        ("Dependancies", "dependencies"),
        ("bloked by", "blocked_by"),
        ("priorty", "priority"),
        ("titel", "title"),
        ("dependent_on", "depends_on"),
        ("deps_on", "depends_on"),
        ("needs_approval", "requires_approval"),
        ("test_cmds", "test_commands"),
        ("test_command", "test_commands"),
        ("max retry", "max_retries"),
        ("requires_aproval", "requires_approval"),
        ("staus", "status"),
    ],
)
def test_a_near_miss_is_refused(heading, meant):
    with pytest.raises(InvalidInputError, match=f"row 1: unknown column .* did you mean '{meant}'"):
        imported(f"title,{heading}\nA,b")
    with pytest.raises(InvalidRowsError, match=f"did you mean '{meant}'"):
        imported([{"summary": "A", heading: "b"}])
    assert not Task.objects.exists()


def test_a_trackers_own_columns_are_no_near_misses():
    headings = (
        "Project key, Project lead, Project description, Projects, Parent summary, Reporter, Time, "
        "Total, Started, Start Date, Due date, Verification date, Dependency type, Related to, "
        "Repository, state_reason, Type, Team, Tags, Product, Version, Stage"
    )
    assert [heading for heading in headings.split(", ") if near_miss(heading)] == []


def test_gatelines_own_heading_wins_and_a_person_can_overrule_it():
    text = "name,title,summary\nAda,Draw,In blue"
    task = only(text)
    assert (task.title, task.description) == ("Draw", "In blue")
    task = only(text, columns={"name": "title", "summary": ""})
    assert (task.title, task.description) == ("Ada", "")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"c": "title"}, "no column 'c'"),
        ({"a": "titel"}, "did you mean 'title'"),
        ({"a": "title", "b": "title"}, "'title' appears twice"),
    ],
)
def test_a_mapping_that_cannot_work_says_why(columns, message):
    with pytest.raises(InvalidInputError, match=message):
        imported("a,b\nx,y", columns=columns)


def test_a_project_column_counts_only_if_it_names_one_of_gatelines():
    make_project("cafe")
    assert only("summary,Project\nA,cafe").project_id == "cafe"
    assert only("summary,Project\nA,Spring").project_id == "shop"
    with pytest.raises(InvalidRowsError, match="There is no project 'Spring'"):
        imported("summary,project_id\nA,Spring")


def test_the_repo_is_for_rows_of_its_project_that_name_none():
    make_project("cafe")
    for repo_id in ("site", "docs"):
        RepoConfig.objects.create(id=repo_id, project_id="shop", source_type="INIT")
    tasks = imported("title,project,repo\nA,,\nB,,docs\nC,cafe,", project_id=None, repo_id="site")
    assert [task.repo_id for task in tasks.values()] == ["site", "docs", None]
    with pytest.raises(InvalidInputError, match="belongs to another project"):
        imported("title\nA", project_id="cafe", repo_id="site")


def test_a_row_can_ask_for_an_agent_that_exists():
    make_agent("ada")
    assert only("title,requested agent\nA,ada").requested_agent_id == "ada"
    with pytest.raises(InvalidRowsError, match="Row 2, requested_agent_id: There is no agent 'bo'"):
        imported("title,requested agent\nA,bo")


@pytest.mark.parametrize(
    ("cell", "priority"),
    [("HIGH", 50), ("🔴 Urgent", 10), ("P1", 50), ("3 - Low", 150), ("Must have", 50), ("7", 7)],
)
def test_priorities(cell, priority):
    assert FIELDS["priority"](cell) == priority


def test_an_unknown_priority_is_refused_in_a_file_of_gatelines_own_words():
    with pytest.raises(InvalidRowsError, match="or a word such as High or Low, not 'hihg'"):
        imported("title,priority\nA,hihg")


def test_what_counts_as_finished():
    finished = ["Done", "CLOSED", "won't fix", "✅", "**done** (May)", "Cancelled", "Erledigt"]
    unfinished = ["Not done", "Unresolved", "Incomplete", "Done when tested", "Due 2025-01-01", "1"]
    assert [word for word in finished + unfinished if is_finished_status(word)] == finished
    marks = [True, "yes", "23/Feb/23 1:24 PM", "2024-03-05", "45356", "100%"]
    assert [mark for mark in [*marks, False, "no", "0", "50%"] if is_finished_mark(mark)] == marks


def test_finished_items_run_again_only_when_asked():
    text = "title,status\nA,done"
    with pytest.raises(InvalidInputError, match=r"every row is left out\. Row 2: It is finished"):
        imported(text)
    assert titles(text, include_finished=True) == ["A"]


def test_a_file_in_gatelines_own_words_is_taken_to_the_letter():
    task = only("title,description,remarks\nTotal,'- a &amp; b,x")
    assert (task.title, task.description) == ("Total", "'- a &amp; b")


def test_a_cell_may_hold_a_long_log():
    assert len(only(f"title,description\nA,{'x' * 200_000}").description) == 200_000
