"""The ops on notes and groups. They are staged, and reach the graph once the whole edit holds."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Generic

from .annotations import (
    GROUP_FIELDS,
    NOTE_FIELDS,
    Annotation,
    Group,
    Note,
    check_has_steps,
    check_is_new,
    check_step_ids,
    check_steps_exist,
)
from .checks import check_count, check_id, check_id_is_kept, check_object, required
from .errors import Document, InvalidInputError
from .formats import require_format
from .graph import Graph
from .limits import MAX_GROUPS, MAX_NOTES


class Staged(Generic[Annotation]):
    """The notes or the groups of a graph, as an edit would leave them."""

    def __init__(self, noun: str, stored: Mapping[str, Annotation]) -> None:
        self.noun = noun
        self.stored: Mapping[str, Annotation] = stored
        #: None stands for one that is removed.
        self.changed: dict[str, Annotation | None] = {}

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and self.get(key) is not None

    def __len__(self) -> int:
        return len(self.stored) + len(self.written()) - len(self.replaced())

    def get(self, key: str) -> Annotation | None:
        return self.changed.get(key, self.stored.get(key))

    def named(self, op: Document, field: str, key: str = "id") -> Annotation:
        """The one that the op names."""
        named_id = check_id(required(op, key, field), f"{field}.{key}")
        if (item := self.get(named_id)) is None:
            raise InvalidInputError(f"unknown {self.noun} '{named_id}'", f"{field}.{key}")
        return item

    def written(self) -> list[Annotation]:
        return [item for item in self.changed.values() if item]

    def replaced(self) -> list[Annotation]:
        """The items as they were, of all that were rewritten or removed."""
        return [self.stored[key] for key in self.changed if key in self.stored]


class AnnotationEdit:
    """Each op's method returns the op with nothing left to default."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.notes = Staged("note", graph.notes)
        self.groups = Staged("group", graph.groups)
        # Until `settle`, so that deleting a large group's steps does not rebuild it for each.
        self._members: dict[str, set[str]] = {}
        self._owners: dict[str, str | None] = {}
        self._never_filled: dict[str, str] = {}

    def add_note(self, op: Document, field: str) -> Document:
        require_format(2, self.graph.format, "a note", field)
        note = Note.from_document(required(op, "note", field), f"{field}.note")
        check_is_new("note", note.id, self.notes, f"{field}.note")
        self.notes.changed[note.id] = note
        return {"op": "add_note", "note": note.to_document()}

    def update_note(self, op: Document, field: str) -> Document:
        old = self.notes.named(op, field)
        changes = _changes_in(op, field, old.id, NOTE_FIELDS)
        note = Note.from_document(old.to_document() | changes, f"{field}.changes")
        self.notes.changed[note.id] = note
        return _update_op("update_note", note, changes)

    def remove_note(self, op: Document, field: str) -> Document:
        note = self.notes.named(op, field)
        self.notes.changed[note.id] = None
        return {"op": "remove_note", "id": note.id}

    def add_group(self, op: Document, field: str) -> Document:
        require_format(2, self.graph.format, "a group", field)
        document, field = required(op, "group", field), f"{field}.group"
        group = Group.from_document(document, field)
        check_is_new("group", group.id, self.groups, field)
        self.groups.changed[group.id], self._members[group.id] = group, set()
        self._never_filled[group.id] = field
        self._fill(group.id, group.step_ids, field)
        return {"op": "add_group", "group": group.to_document()}

    def update_group(self, op: Document, field: str) -> Document:
        old = self.groups.named(op, field)
        changes, field = _changes_in(op, field, old.id, GROUP_FIELDS), f"{field}.changes"
        members = self._members_of(old.id)
        heading = {"id": old.id, "name": old.name, "collapsed": old.collapsed}
        group = self.groups.changed[old.id] = Group.from_document(heading | changes, field)
        if "step_ids" in changes:
            check_has_steps(group, field)
            self.assign(members - group.step_ids, None)
            self._fill(group.id, group.step_ids, field)
        return _update_op("update_group", group, changes)

    def remove_group(self, op: Document, field: str) -> Document:
        group = self.groups.named(op, field)
        self.assign(list(self._members_of(group.id)), None)
        self.groups.changed[group.id] = None
        return {"op": "remove_group", "id": group.id}

    def set_group(self, op: Document, field: str) -> Document:
        step_ids = check_step_ids(required(op, "step_ids", field), f"{field}.step_ids")
        group_id = op.get("group_id")
        if group_id is not None:
            self.groups.named(op, field, "group_id")
        self._fill(group_id, step_ids, field)
        return {"op": "set_group", "step_ids": sorted(step_ids), "group_id": group_id}

    def assign(self, step_ids: Iterable[str], group_id: str | None) -> None:
        """Moves the steps into a group, or out of any."""
        for step_id in step_ids:
            stored = self.graph.group_of(step_id)
            if owner := self._owners.get(step_id, stored.id if stored else None):
                self._members_of(owner).discard(step_id)
            if group_id:
                self._members_of(group_id).add(step_id)
                self._never_filled.pop(group_id, None)
            self._owners[step_id] = group_id

    def settle(self) -> None:
        """Gives each group its final steps, removes those left with none, and checks the limits."""
        for key, members in self._members.items():
            if group := self.groups.get(key):
                group = replace(group, step_ids=frozenset(members))
                if key in self._never_filled:
                    check_has_steps(group, self._never_filled[key])
                self.groups.changed[key] = group if members else None
        for key, count, limit in (
            ("notes", len(self.notes), MAX_NOTES),
            ("groups", len(self.groups), MAX_GROUPS),
        ):
            check_count(count, limit, key, key)
            if count:
                require_format(2, self.graph.format, f"a list of {key}", key)

    def _fill(self, group_id: str | None, step_ids: frozenset[str], field: str) -> None:
        check_steps_exist(step_ids, self.graph.steps, f"{field}.step_ids")
        self.assign(step_ids, group_id)

    def _members_of(self, group_id: str) -> set[str]:
        if group_id not in self._members:
            self._members[group_id] = set(self.graph.groups[group_id].step_ids)
        return self._members[group_id]


def _changes_in(op: Document, field: str, item_id: str, known: tuple[str, ...]) -> Document:
    changes = check_object(required(op, "changes", field), f"{field}.changes", known)
    check_id_is_kept(changes, item_id, f"{field}.changes")
    return changes


def _update_op(name: str, item: Note | Group, changes: Document) -> Document:
    values = {key: v for key, v in item.to_document().items() if key in changes and key != "id"}
    return {"op": name, "id": item.id, "changes": values}
