"""JSON and YAML: a plain list of tasks, or what a tracker's API or command line gives."""

import math
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.utils.text import slugify

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_count, describe
from pipelines.graph.files import read_data
from tasks.importing.headings import SYNONYMS, field_named, own_field
from tasks.importing.sheets import MAX_TASKS, Row, Sheet, choose_sheet
from tasks.importing.values import TEXT_FIELDS

_WRAPPERS = ("tasks", "issues", "items", "data", "nodes")
_ID_KEYS = ("key", "identifier", "number", "gid", "id")
_LINKS = ("depends_on", "blocks", "parent_task_id")
_AS_TYPED = [
    *TEXT_FIELDS,
    *(name for name, field in SYNONYMS.items() if field in TEXT_FIELDS),
    "dependencies",
]
_TEXT_PATHS = {
    f"{top}{nested}{name}"
    for top in ("", "tasks.")
    for nested in ("", "subtasks.")
    for name in _AS_TYPED
}


def read_document(raw: bytes, encoding: str | None, tag: str | None) -> Sheet:
    limits = settings.GATELINE_LIMITS
    data = read_data(raw, limits=limits, encoding=encoding, text_fields=_TEXT_PATHS)
    sheet = Sheet([], [])
    items = _list_in(data)
    if items is None and isinstance(data, dict):
        # Task Master keeps a list for each of its tags.
        tags = {
            key: found for key, value in data.items() if (found := _list_in(value, wrapped=True))
        }
        if tags:
            sheet.names = list(tags)
            default = "master" if "master" in tags else sheet.names[0]
            sheet.name = choose_sheet(sheet.names, tag, default)
            items = tags[sheet.name]
    if items is None:
        raise InvalidInputError("expected a list of tasks, alone or under the key 'tasks'")
    _add_rows(sheet.rows, _number_by_repository(items))
    sheet.headings = list(dict.fromkeys(key for row in sheet.rows for key, _ in row.cells))
    return sheet


def _list_in(data: Any, *, wrapped: bool = False) -> list[Any] | None:
    if isinstance(data, list) and not wrapped:
        return data
    if isinstance(data, dict):
        inner = {key.strip().lower(): value for key, value in data.items()}
        for key in _WRAPPERS:
            if (found := _list_in(inner.get(key))) is not None:
                return found
    return None


def _add_rows(rows: list[Row], items: list[Any], parent: Row | None = None) -> None:
    """Each task, followed by its subtasks."""
    if parent:
        items = _subtasks(items, dict(parent.cells).get("id"))
    for item in items:
        rows.append(row := Row(len(rows) + 1, [], parent.number if parent else None))
        check_count(len(rows), MAX_TASKS, "", "tasks")
        if not isinstance(item, dict):
            row.problem = f"Expected a task, not {describe(item)}."
            continue
        if isinstance(item.get("fields"), dict):
            item = _jira_issue(item)
        elif "repository_url" in item:
            item = _github_issue(item)
        if item.get("pull_request"):  # GitHub lists them among the issues
            row.skip = "It is a pull request."
        nested = isinstance(item.get("subtasks"), list)
        row.cells = [
            (key.strip(), _flatten(key, value))
            for key, value in item.items()
            if not (nested and key == "subtasks")
        ]
        if nested:
            _add_rows(rows, item["subtasks"], row)


def _subtasks(items: list[Any], parent_id: Any) -> list[Any]:
    """Task Master numbers them from 1 in each task, and there a bare number means a sibling."""
    items = [{"title": item} if isinstance(item, str) else item for item in items]
    numbered = [item for item in items if isinstance(item, dict) and str(item.get("id")).isdigit()]
    siblings = {str(item["id"]) for item in numbered}
    for item in numbered if parent_id is not None else ():
        if isinstance(others := item.get("dependencies"), list):
            item["dependencies"] = [
                f"{parent_id}.{other}" if other in siblings and other != str(item["id"]) else other
                for other in map(str, others)
            ]
        item["id"] = f"{parent_id}.{item['id']}"
    return items


def _number_by_repository(items: list[Any]) -> list[Any]:
    """Each repository numbers its issues from 1, so in a list from several they get its name."""
    names = [_repository_of(item) for item in items]
    if len(set(names) - {""}) > 1:
        for item, name in zip(items, names, strict=True):
            if name:
                item["number"] = _issue_id(name, item["number"])
                repository, _, number = str(item.get("parent_issue_url")).rpartition("/issues/")
                if repository:
                    item["parent_issue_url"] = _issue_id(repository, number)
    return items


def _repository_of(item: Any) -> str:
    match item:
        case {"number": int(), "repository_url": str(repository)} | {
            "number": int(),
            "repository": {"name": str(repository)} | str(repository),
        }:
            return repository
        # A `repo` that is no address is one of Gateline's.
        case {"number": int(), "repo": str(repository)} if "/" in repository:
            return repository
    return ""


def _issue_id(repository: str, number: object) -> str:
    name = repository.rstrip("/").rpartition("/")[2]
    return f"{slugify(name.replace('.', '-'))[:40]}-{number}"


def _github_issue(issue: dict[str, Any]) -> dict[str, Any]:
    """Its parent is an address, which is a number if it is in the same repository."""
    parent = issue.pop("parent_issue_url", None) or ""
    return issue | {"parent_issue": str(parent).removeprefix(f"{issue['repository_url']}/issues/")}


def _jira_issue(issue: dict[str, Any]) -> dict[str, Any]:
    """Its subtasks are issues too, which name their parent."""
    fields = {"key": issue.get("key"), **issue["fields"], "subtasks": []}
    links = fields.pop("issuelinks", None)
    for link in links if isinstance(links, list) else ():
        match link:
            case {"type": {"name": "Blocks"}, "inwardIssue": {"key": str(key)}}:
                fields["blocked_by"] = f"{fields.get('blocked_by', '')} {key}"
            case {"type": {"name": "Blocks"}, "outwardIssue": {"key": str(key)}}:
                fields["blocks"] = f"{fields.get('blocks', '')} {key}"
    match fields.get("status"):
        case {"statusCategory": {"key": "done"}}:
            fields["finished"] = True
    return fields


def _flatten(key: str, value: Any) -> Any:
    """An API gives a record where a file would give its name or its id."""
    field = field_named(key)
    if field in _LINKS or field == "id":
        return _reference(value)
    match value:
        case {"type": "doc"} if field == "description":
            return "".join(_rich_text(value))
        case {"name": str(name)} if not own_field(key) or field in ("priority", "project_id"):
            return name
    return value


def _reference(value: Any) -> Any:
    match value:
        case float() if math.isfinite(value):  # Task Master's 2.1
            return str(value)
        case list():
            return [_reference(item) for item in value]
        case {"nodes": list(nodes)}:
            return _reference(nodes)
        case dict():
            return next((value[key] for key in _ID_KEYS if key in value), value)
    return value


def _rich_text(node: Any) -> Iterator[str]:
    """The words of a description in Atlassian's document format."""
    match node:
        case {"text": str(text)} | {"attrs": {"text": str(text)}} | {"attrs": {"url": str(text)}}:
            yield text
        case {"type": "hardBreak"}:
            yield "\n"
        case {"type": kind, "content": list(children)}:
            yield "- " if kind == "listItem" else ""
            for child in children:
                yield from _rich_text(child)
            yield "\n" if kind in ("paragraph", "heading", "codeBlock") else ""
