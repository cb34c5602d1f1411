import sys
from dataclasses import replace

import pytest

from pipelines.graph import InvalidInputError
from tasks.errors import InvalidRowsError
from tests.tasks.importing.samples import imported, preview, titles, waits, workbook


def test_cells_are_read_as_the_spreadsheet_shows_them():
    rows = [
        ["Plan for spring"],
        [],
        ["", "ID", "Title", "Depends on", "Priority", "Requires approval"],
        ["", 1, "Open the café", 1.5, 5, True, "a stray note"],
        ["", 1.5, 2024, "", "High", False],
    ]
    seen = preview(workbook(Plan=rows))
    tasks = {task.pk: task for task in seen.store()}
    assert [(t.pk, t.title, t.priority, t.requires_approval) for t in tasks.values()] == [
        ("1", "Open the café", 5, True),
        ("1-5", "2024", 50, False),
    ]
    assert (waits(tasks), seen.left_out) == ({"1": ["1-5"]}, ["Column 7"])


def test_a_problem_has_the_number_of_its_row():
    with pytest.raises(InvalidRowsError, match="Row 4, priority"):
        imported(workbook(Plan=[[], ["Title", "Priority"], [], ["A", 1.5]]))


def test_the_sheet_of_tasks_is_found_and_another_can_be_chosen():
    book = workbook(About=[["Made by Ada"]], Now=[["Title"], ["A"]], Later=[["Title"], ["B"]])
    seen = preview(book)
    assert [task.title for task in seen.store()] == ["A"]
    assert seen.notes == ["Only 'Now' is read, and not 'About', 'Later'."]
    assert titles(book, sheet="Later") == ["B"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on a process's memory")
@pytest.mark.parametrize("corner", ["XFD1048576", "CA1000000", "F1000000"])
def test_a_tiny_file_that_spans_a_vast_area_is_refused(corner):
    with pytest.raises(InvalidInputError, match="is too large"):
        preview(workbook(Plan={"A1": "Title", corner: "x"}))


def test_a_file_that_unpacks_to_more_than_the_limit_is_refused(settings):
    settings.GATELINE_LIMITS = replace(settings.GATELINE_LIMITS, max_document_bytes=10_000)
    with pytest.raises(InvalidInputError, match="is too large"):
        preview(workbook(Plan=[["Title"], ["a" * 20_000]]))


@pytest.mark.parametrize(
    ("raw", "message"),
    [(workbook(Plan=[["Title"]])[:-40], "damaged"), (workbook(Plan=[]), "empty")],
    ids=["cut short", "empty"],
)
def test_a_workbook_that_cannot_be_used_gets_its_cause(raw, message):
    with pytest.raises(InvalidInputError, match=message):
        preview(raw)


def test_formulas_that_were_never_worked_out_are_reported():
    seen = preview(workbook(Plan=[["id", "title", "depends_on"], ["a", "A"], ["b", "B", "=A2"]]))
    assert ["no stored result" in note for note in seen.notes] == [True]
