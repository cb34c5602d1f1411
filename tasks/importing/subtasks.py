"""A tracker means a task's priority and blockers for its subtasks too, and the task to end last."""

from collections.abc import Sequence

from pipelines.graph import find_cycle
from pipelines.graph.checks import check_count
from tasks.importing.links import MAX_LINKS
from tasks.importing.rows import Entry

MAX_NESTING = 8


def order_subtasks(entries: Sequence[Entry]) -> list[str]:
    """Adds the dependencies that say so, and returns what to tell the person."""
    new = {entry.id: entry for entry in entries if not entry.skip}
    waits = {task_id: dict.fromkeys(entry.depends_on) for task_id, entry in new.items()}
    inherited = 0
    for entry in new.values():
        line = _ancestors(entry, new)
        if priorities := [e.fields["priority"] for e in (entry, *line) if "priority" in e.fields]:
            entry.fields["priority"] = priorities[0]
        if not line or not waits[entry.id].keys().isdisjoint(a.id for a in line):
            continue  # it is to follow its parent, which a file is free to say
        waits[line[0].id][entry.id] = None
        for ancestor in line:
            check_count(inherited := inherited + len(ancestor.depends_on), MAX_LINKS, "", "links")
            outside = (i for i in ancestor.depends_on if not _is_within(i, ancestor, new))
            waits[entry.id].update(dict.fromkeys(outside))
    if all(len(waits[task_id]) == len(set(entry.depends_on)) for task_id, entry in new.items()):
        return []
    if cycle := find_cycle(waits):
        rows = ", ".join(str(new[task_id].row) for task_id in cycle[:-1][:20])
        return [
            "Tasks do not wait for their subtasks, nor subtasks for their parents' blockers: "
            f"that would close a cycle through rows {rows}."
        ]
    for task_id, entry in new.items():
        entry.depends_on = list(waits[task_id])
    return ["A task waits for its subtasks, and they wait for what blocks it."]


def _ancestors(entry: Entry, entries: dict[str, Entry]) -> list[Entry]:
    line = [entry]
    while len(line) <= MAX_NESTING and (
        parent := entries.get(line[-1].fields.get("parent_task_id", ""))
    ):
        line.append(parent)
    return line[1:]


def _is_within(task_id: str, whole: Entry, entries: dict[str, Entry]) -> bool:
    return task_id in entries and any(a is whole for a in _ancestors(entries[task_id], entries))
