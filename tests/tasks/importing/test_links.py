"""Ids, and how rows name each other."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.graph import InvalidInputError
from tasks.errors import InvalidRowsError
from tasks.models import Task
from tests.tasks.importing.samples import imported, preview, waits
from tests.tasks.records import make_project, make_task


def numbered(*titles):
    """Each waits for the one before."""
    rows = [f"{n},{title},{n - 1 or ''}" for n, title in enumerate(titles, 1)]
    return "\n".join(["number,title,blocked by", *rows])


def test_another_file_with_the_same_numbers_gets_a_prefix():
    imported(numbered("Set up", "Draw"))
    second = preview(numbered("Set up", "Print"))
    assert second.notes == ["Other tasks have this file's ids, so its own begin 'shop-'."]
    assert waits({task.pk: task for task in second.store()}) == {"shop-2": ["shop-1"]}
    assert list(imported(numbered("Sweep"))) == ["shop-file2-1"]
    make_project("cafe")
    assert list(imported(numbered("Set up", "Draw"), project_id="cafe")) == ["cafe-1", "cafe-2"]


@pytest.mark.parametrize("prefix", ["", "shop-"])
def test_a_later_export_adds_only_what_is_new(prefix):
    if prefix:
        make_task("1")
    imported(numbered("A", "B", "C"))
    with pytest.raises(InvalidInputError, match=f"It was imported before, as {prefix}1"):
        imported(numbered("A", "B", "C"))
    assert waits(imported(numbered("A", "B", "Renamed", "D"))) == {f"{prefix}4": [f"{prefix}3"]}


def test_ids_are_kept_or_refused_in_a_file_of_gatelines_own_words_unless_it_has_a_prefix():
    make_task("1"), make_task("base"), make_task("9")
    text = 'id,title,depends_on\n1,A,base\n2,B,"1"'
    with pytest.raises(InvalidRowsError, match="The task '1' exists"):
        imported(text)
    assert waits(imported(text, id_prefix="x")) == {"x1": ["base"], "x2": ["x1"]}
    with pytest.raises(InvalidRowsError, match="There is no task 'y9'"):
        imported("id,title,depends_on\n1,A,9", id_prefix="y")


@pytest.mark.parametrize(
    ("cell", "others"),
    [
        ("—", []),
        ("None (can start now)", []),
        ("`T1` and **T3**", ["T1", "T3"]),
        ("T1-T3", ["T1", "T2", "T3"]),
        ("T3 to T2", ["T2", "T3"]),
        ("Task T1 (for now, and T2)", ["T1", "T2"]),
        ("Draw, ink; Print (v2)", ["T2", "T3"]),
    ],
)
def test_dependencies_as_people_write_them(cell, others):
    text = f'id,title,depends_on\nT1,A,\nT2,"Draw, ink",\nT3,Print (v2),\nT4,D,"{cell}"'
    assert waits(imported(text)).get("T4", []) == others


def test_a_stored_task_is_found_before_a_word_is_taken_for_anything_else():
    make_task("none"), make_task("1-2")
    text = "id,title,depends_on\n1,A,\n2,B,\n3,C,none 1-2\n4,none,none"
    assert waits(imported(text)) == {"3": ["1-2", "none"], "4": ["none"]}


def test_an_unknown_dependency_is_refused_unless_it_is_to_be_dropped():
    text = "id,task,depends on\nT1,A,T9"
    with pytest.raises(InvalidRowsError, match="There is no task 'T9'"):
        imported(text)
    seen = preview(text, drop_unknown_links=True)
    assert waits({task.pk: task for task in seen.store()}) == {}
    assert seen.notes == [
        "Row 2 is blocked by 'T9', which is not in the file. That link is left out."
    ]


def test_a_subtask_may_follow_its_parent():
    assert waits(imported("key,title,parent,blocked by\na,A,,\nb,B,a,a")) == {"b": ["a"]}


def test_subtasks_are_not_ordered_where_that_would_close_a_cycle():
    seen = preview("key,title,parent,blocked by\na,A,,c\nb,B,a,\nc,C,,b")
    assert waits({task.pk: task for task in seen.store()}) == {"a": ["c"], "c": ["b"]}
    assert seen.notes[0].endswith("that would close a cycle through rows 4, 3.")


def test_parents_that_contain_each_other_are_refused():
    with pytest.raises(InvalidRowsError, match="cannot be a part of itself"):
        imported("key,title,parent\na,A,b\nb,B,a")


def test_a_small_file_cannot_ask_for_endless_links(monkeypatch):
    monkeypatch.setattr("tasks.importing.links.MAX_LINKS", 500)
    rows = [f"T{n},A,T1-T50" for n in range(1, 51)]
    with pytest.raises(InvalidInputError, match="over the limit of 500 links"):
        preview("\n".join(["id,title,depends_on", *rows]))


def test_a_preview_stores_nothing_and_its_queries_do_not_grow_with_the_file():
    def queries(count):
        with CaptureQueriesContext(connection) as made:
            preview(numbered(*["Work"] * count)).check()
        return len(made)

    assert queries(200) == queries(2)
    assert not Task.objects.exists()
