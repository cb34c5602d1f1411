"""Stored hunks as numbered lines. The page and the comments both count lines here."""

import re
from typing import NotRequired, TypedDict

_HEADER = re.compile(r"@@ -(\d+)(?:,\d+)? \+(\d+)")
# Controls, and the marks that make text read in another order than it runs.
_INVISIBLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_BARE_LINE_END = re.compile(r"^[-+ ].*(?<!\r)\n(?!\\)", re.MULTILINE)


class Line(TypedDict):
    """Its number is None on the side that lacks it."""

    old: int | None
    new: int | None
    text: str
    no_newline: NotRequired[bool]


class Hunk(TypedDict):
    header: str
    old: int
    new: int
    lines: list[Line]


def parse_hunks(text: str) -> list[Hunk]:
    if not _BARE_LINE_END.search(text):  # a carriage return is only news where some lines lack it
        text = text.replace("\r\n", "\n")
    hunks: list[Hunk] = []
    old = new = 0
    for row in text.split("\n")[:-1]:
        if header := _HEADER.match(row):
            old, new = int(header[1]), int(header[2])
            hunks.append(Hunk(header=visible(row), old=old, new=new, lines=[]))
        elif row.startswith("\\"):
            hunks[-1]["lines"][-1]["no_newline"] = True
        else:
            in_old, in_new = not row.startswith("+"), not row.startswith("-")
            hunks[-1]["lines"].append(
                Line(
                    old=old if in_old else None, new=new if in_new else None, text=visible(row[1:])
                )
            )
            old, new = old + in_old, new + in_new
    return hunks


def find_line(hunks: str, side: str, number: int) -> Line | None:
    lines = (line for hunk in parse_hunks(hunks) for line in hunk["lines"])
    return next((line for line in lines if line.get(side) == number), None)


def visible(text: str) -> str:
    return _INVISIBLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
