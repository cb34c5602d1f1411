"""Markdown tables and checklists. A row's number is that of its line."""

import re
from collections.abc import Iterator
from itertools import takewhile
from textwrap import dedent

from pipelines.graph.checks import check_count
from tasks.importing.headings import field_named, plain_name
from tasks.importing.sheets import MAX_TASKS, Row, Sheet
from tasks.importing.spreadsheets import Header, best_header, find_header, sheet_of
from tasks.importing.values import unescape

MAX_LINES = 200_000

Line = tuple[int, str]

_BOX = r"(?:[-*+]|\d{1,9}[.)])[ \t]++\[(?P<mark>[ xX~/>?!-]?)\]\*?[ \t]++(?=\S)"
_RULE = r"(?=[^\n|]*+\|)\|?(?:[ \t]*+:?-++:?[ \t]*+(?:\||$))++[ \t]*+$"
_ITEM = re.compile(rf"(?P<indent> *+){_BOX}(?P<text>.*)")
_TABLE_RULE = re.compile(rf" *+{_RULE}")
_FIRST_SIGN = re.compile(rf"^(?P<indent>[ \t]*+)(?:{_BOX}|{_RULE})", re.MULTILINE)
_OUTER_FENCE = re.compile(r"\A(\s*+)```(?:markdown|md)? *+(?=\n)")
_FENCE = re.compile(r" *+(```|~~~)")
_BAR = re.compile(r"(?<!\\)\|")
_BAR_OUTSIDE_CODE = re.compile(r"(?:\\.|`[^`]*+`|[^|])*+\|")
_EMPHASIS = re.compile(r"(\*\*|__|`)((?:(?!\1).)++)\1")
_LEADING_ID = re.compile(
    r"[*`\[]{0,3}(?:Task #?)?(?P<id>[A-Z]{1,10}(?:-[A-Z]{1,10})?-?\d++(?:\.\d++)*+[a-z]?"
    r"|\d++(?:(?:\.\d++)++|(?=\*{0,2}[.:)])))"
    r"(?P<close>[*`\].:)]{0,4}) ++(?:[-\u2013\u2014] ++)?(?=\S)"
)
_DEPENDS = re.compile(r"\((?:depends on|blocked by):? ([^()]{1,500})\)", re.IGNORECASE)
_YAML_TITLE = re.compile(
    r"""(?:^|[{,])[- "']*+(?:title|summary|name)["']? *+:""", re.IGNORECASE | re.MULTILINE
)
_HEADING = re.compile(r"(#{1,6}) ++(.*)")
_FINISHED_SECTION = re.compile(r"(?:done|completed|finished|archived?)(?:_(?:tasks|items|work))?")
_STATUSES = {"": "To do", " ": "To do", "x": "Done", "X": "Done"}


def is_markdown(text: str, *, may_be_data: bool) -> bool:
    """A cell of CSV, or a block of YAML, may hold Markdown without the file being any."""
    sign = _FIRST_SIGN.search(text := _plain_spaces(text))
    if not sign:
        return False
    above = text[: sign.start()]
    if may_be_data and sign["indent"] and _YAML_TITLE.search(text):
        return False
    if not may_be_data and above.count('"') % 2 and re.match(r"(?:[^\n,;]*+[,;]){3}", above):
        return False
    if sign["mark"] is None:
        above = above.removesuffix("\n").rpartition("\n")[0]  # the table's own headings
    header = find_header(above)
    return not (header.has_title and (header.has_own_title or header.known > 1))


def read_markdown(text: str) -> Sheet:
    """The tables that have a title column or the checklist, whichever holds more tasks."""
    check_count(text.count("\n"), MAX_LINES, "", "lines")
    if _OUTER_FENCE.match(text) and text.rstrip().endswith("```"):
        text = _OUTER_FENCE.sub(r"\1", text).rstrip().removesuffix("```")
    lines = list(enumerate(_plain_spaces(text).expandtabs(4).split("\n"), 1))
    tables, checklist = list(_tables(list(_outside_fences(lines)))), _checklist(lines)
    best = best_header(header for header, _ in tables)
    # A plan has a table for each phase, among others that list risks or decisions.
    titled = [
        sheet for header, sheet in tables if best.has_title and _title(header) == _title(best)
    ]
    others = [sheet for _, sheet in tables]
    if len(checklist.rows) > sum(len(sheet.rows) for sheet in titled) or not tables:
        used = [checklist]
    else:
        used = titled or others[:1]
    rows = [row for sheet in used for row in sheet.rows]
    headings = dict.fromkeys(heading for sheet in used for heading in sheet.headings)
    starts = {sheet.header_row for sheet in used}
    notes = [
        f"The {kind} at line {sheet.header_row} is left out."
        for kind, sheet in [*(("table", table) for table in others), ("checklist", checklist)]
        if sheet.rows and sheet.header_row not in starts
    ]
    if used[0] is checklist:
        notes += [
            f"Line {number} has a box but is no list item, so it is not a task."
            for number, line in _outside_fences(lines)
            if "[ ]" in line and not _ITEM.match(line)
        ]
    return Sheet(list(headings), rows, used[0].header_row, notes=notes)


def _plain_spaces(text: str) -> str:
    """Text copied from a page has spaces that do not break."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _title(header: Header) -> str:
    return next((plain_name(cell) for cell in header.cells if field_named(cell) == "title"), "")


def _outside_fences(lines: list[Line]) -> Iterator[Line]:
    fence = ""
    for number, line in lines:
        if (found := _FENCE.match(line)) and fence in ("", found[1]):
            fence = "" if fence else found[1]
        elif not fence:
            yield number, line


def _tables(lines: list[Line]) -> Iterator[tuple[Header, Sheet]]:
    rules = [place for place, (_, line) in enumerate(lines) if place and _TABLE_RULE.match(line)]
    check_count(len(rules), MAX_TASKS, "", "tables")
    finished = set(_in_finished_sections(lines))
    for rule, following in zip(rules, [*rules[1:], len(lines) + 1], strict=False):
        header = Header(lines[rule - 1][0], _cells(lines[rule - 1][1]))
        body = takewhile(lambda line: "|" in line[1], lines[rule + 1 : following - 1])
        records = ((number, _cells(line, len(header.cells))) for number, line in body)
        sheet = sheet_of(header, records, r"write a bar within a cell as \|")
        if header.row in finished and "status" not in map(field_named, header.cells):
            sheet.headings.append("Status")
            for row in sheet.rows:
                row.cells.append(("Status", "Done"))
        yield header, sheet


def _in_finished_sections(lines: list[Line]) -> Iterator[int]:
    """The numbers of the lines under a heading such as "Done", and under its subheadings."""
    level = 0
    for number, line in lines:
        if (heading := _HEADING.match(line)) and not 0 < level < len(heading[1]):
            level = len(heading[1]) if _FINISHED_SECTION.fullmatch(plain_name(heading[2])) else 0
        elif level:
            yield number


def _cells(line: str, width: int | None = None) -> list[str]:
    line = line.strip().removeprefix("|")
    line += "" if line.endswith("|") and not line.endswith(r"\|") else "|"
    cells = _BAR.split(line)[:-1]
    if width and len(cells) > width:  # people leave the bars in `a | b` unescaped
        cells = [cell[:-1] for cell in _BAR_OUTSIDE_CODE.findall(line)]
    return [_plain(cell.replace(r"\|", "|")) for cell in cells]


def _plain(text: str) -> str:
    text = text.strip()
    if whole := _EMPHASIS.fullmatch(text):
        text = whole[2]
    return unescape(re.sub(r"(?i)<br ?/?>", "\n", text))


def _checklist(lines: list[Line]) -> Sheet:
    items = [
        (number, item) for number, line in _outside_fences(lines) if (item := _ITEM.match(line))
    ]
    check_count(len(items), MAX_TASKS, "", "tasks")
    leads = [(item["indent"], _LEADING_ID.match(item["text"])) for _, item in items]
    # Often only the tasks are numbered, and not their steps.
    has_ids = _are_ids([found for indent, found in leads if found or indent == leads[0][0]])
    ends = [*(number - 1 for number, _ in items[1:]), len(lines)]
    rows: list[Row] = []
    nesting: list[tuple[int, int]] = []
    lines_of: dict[str, int] = {}
    for (number, item), end in zip(items, ends, strict=False):
        indent = len(item["indent"])
        while nesting and nesting[-1][0] >= indent:
            nesting.pop()
        below = [line for _, line in lines[number:end]]
        details = _indented(below, indent)
        cells = {
            **_item_cells(item["text"], has_ids=has_ids),
            "Details": dedent("\n".join(details)).strip(),
            "Status": _STATUSES.get(item["mark"], f"[{item['mark']}]"),
        }
        # 2.1 is a part of 2, even where it is not indented.
        parent = nesting[-1][1] if nesting else lines_of.get(cells["ID"].rpartition(".")[0])
        rows.append(Row(number, [cell for cell in cells.items() if cell[1]], parent))
        if cells["ID"]:
            lines_of[cells["ID"]] = number
        # A heading or a paragraph ends the list.
        nesting = [*nesting, (indent, number)] if indent or details == below else []
    headings = dict.fromkeys(heading for row in rows for heading, _ in row.cells)
    return Sheet(list(headings), rows, items[0][0] if items else 1)


def _are_ids(found: list[re.Match[str] | None]) -> bool:
    """One title may begin with "S3" or "2.0". Ids begin most items, and differ."""
    ids = [match["id"] for match in found if match]
    if len(ids) == 1:
        return len(found) == 1 and bool(re.search(r"-\d|\D0\d", ids[0]))
    return len(set(ids)) == len(ids) and (len(ids) > len(found) / 2 or len(ids) > 4)


def _item_cells(text: str, *, has_ids: bool) -> dict[str, str]:
    task_id = ""
    if has_ids and (leading := _LEADING_ID.match(text)):
        # In "**T1: Draw**", the emphasis goes on past the id.
        reopened = "**" if text.startswith("**") and "**" not in leading["close"] else ""
        task_id, text = leading["id"], reopened + text[leading.end() :]
    blockers = _DEPENDS.search(text)
    return {"ID": task_id, "Title": _plain(text), "Blocked by": blockers[1] if blockers else ""}


def _indented(lines: list[str], indent: int) -> list[str]:
    return list(takewhile(lambda line: not line[: indent + 1].strip(), lines))
