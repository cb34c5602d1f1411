import pytest

from tasks.review.hunks import parse_hunks


def texts(hunks):
    return [line["text"] for hunk in parse_hunks(hunks) for line in hunk["lines"]]


def test_lines_are_numbered_on_the_sides_that_have_them():
    first, second = parse_hunks(
        "@@ -1,2 +1,2 @@\n same\n--- a/x\n+++ b/x\n"
        "@@ -9 +9,2 @@ def f():\n-old\n\\ No newline at end of file\n+old\n+\n"
    )
    assert first["lines"] == [
        {"old": 1, "new": 1, "text": "same"},
        {"old": 2, "new": None, "text": "-- a/x"},
        {"old": None, "new": 2, "text": "++ b/x"},
    ]
    assert second["lines"] == [
        {"old": 9, "new": None, "text": "old", "no_newline": True},
        {"old": None, "new": 9, "text": "old"},
        {"old": None, "new": 10, "text": ""},
    ]


@pytest.mark.parametrize(
    ("lines", "shown"),
    [
        ("-a\r\n+b\r\n", ["a", "b"]),
        ("-a\r\n+b\n\\ No newline at end of file\n", ["a", "b"]),
        ("-a\r\n+a\n", [r"a\r", "a"]),
        ("-a\rb\x0cc\n+\tif \u202eadmin\n", [r"a\rb\x0cc", "\tif \\u202eadmin"]),
    ],
)
def test_characters_that_would_hide_a_change_are_spelt_out(lines, shown):
    assert texts("@@ -1 +1 @@\n" + lines) == shown
