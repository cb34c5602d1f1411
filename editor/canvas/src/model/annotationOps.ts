/** The ops on notes and groups, as part of one edit. Each returns the ops that take it back. */

import { Conflict, valuesOf } from "./changes";
import type { Draft } from "./draft";
import type { AnnotationOp, Group, Note, Op } from "./types";

interface Tables {
  notes: Map<string, Note>;
  groups: Map<string, Group>;
  groupOf: Map<string, string>;
}

export class AnnotationChange {
  /** Until `settle`, so that deleting a large group's steps does not rebuild it for each. */
  private readonly members = new Map<string, Set<string>>();

  constructor(
    private readonly draft: Draft,
    private readonly writable: <Name extends keyof Tables>(name: Name) => Tables[Name],
  ) {}

  apply(op: AnnotationOp): Op[] {
    switch (op.op) {
      case "add_note":
        if (this.draft.notes.has(op.note.id)) throw new Conflict("That note is already there.");
        this.writable("notes").set(op.note.id, op.note);
        return [{ op: "remove_note", id: op.note.id }];
      case "update_note": {
        const old = this.note(op.id);
        this.writable("notes").set(op.id, { ...old, ...op.changes });
        return [{ ...op, changes: valuesOf(old, op.changes) }];
      }
      case "remove_note": {
        const note = this.note(op.id);
        this.writable("notes").delete(op.id);
        return [{ op: "add_note", note }];
      }
      case "add_group": {
        const { id, step_ids } = op.group;
        if (this.draft.groups.has(id)) throw new Conflict("That group is already there.");
        this.writable("groups").set(id, op.group);
        this.members.set(id, new Set());
        // What left no group is not put back, so the inverse of an inverse is the op itself.
        const taken = this.assign(step_ids, id).filter(({ group_id }) => group_id);
        return [{ op: "remove_group", id }, ...taken];
      }
      case "update_group":
        return this.updateGroup(op);
      case "remove_group":
        return [this.removeGroup(op.id)];
      case "set_group":
        return this.assign(op.step_ids, op.group_id && this.group(op.group_id).id);
      default:
        throw new Conflict("This page is too old to understand the edit. Reload it.");
    }
  }

  /** Moves the steps into a group, or out of any. */
  assign(stepIds: readonly string[], groupId: string | null) {
    const { steps, groupOf } = this.draft;
    if (!stepIds.every((id) => steps.has(id)))
      throw new Conflict("A step that it needs has been deleted.");
    const byOwner = Map.groupBy(new Set(stepIds), (id) => groupOf.get(id) ?? null);
    byOwner.delete(groupId);
    return Array.from(byOwner, ([owner, ids]) => {
      for (const id of ids) {
        if (owner) this.membersOf(owner).delete(id);
        if (groupId) this.membersOf(groupId).add(id);
        if (groupId) this.writable("groupOf").set(id, groupId);
        else this.writable("groupOf").delete(id);
      }
      return { op: "set_group", step_ids: ids.sort(), group_id: owner } as const;
    });
  }

  /** Gives each group its final steps, and removes those left with none, as the server does. */
  settle(): Op[] {
    return [...this.members].flatMap(([id, members]) => {
      if (!members.size) return [this.removeGroup(id)];
      this.writable("groups").set(id, { ...this.group(id), step_ids: [...members].sort() });
      return [];
    });
  }

  private updateGroup({ id, changes }: Extract<Op, { op: "update_group" }>): Op[] {
    const old = this.group(id);
    const { step_ids, ...fields } = changes;
    this.writable("groups").set(id, { ...old, ...fields });
    const undo: Op = { op: "update_group", id, changes: valuesOf<Group>(old, fields) };
    if (!step_ids) return [undo];
    const wanted = new Set(step_ids);
    const leaving = [...this.membersOf(id)].filter((each) => !wanted.has(each));
    return [undo, ...this.assign(leaving, null), ...this.assign(step_ids, id)];
  }

  private removeGroup(id: string): Op {
    const group = { ...this.group(id), step_ids: [...this.membersOf(id)].sort() };
    this.assign(group.step_ids, null);
    this.members.delete(id);
    this.writable("groups").delete(id);
    return { op: "add_group", group };
  }

  private note(id: string): Note {
    const note = this.draft.notes.get(id);
    if (!note) throw new Conflict("A note that it needs has been deleted.");
    return note;
  }

  private group(id: string): Group {
    const group = this.draft.groups.get(id);
    if (!group) throw new Conflict("A group that it needs has been removed.");
    return group;
  }

  private membersOf(id: string): Set<string> {
    const members = this.members.get(id) ?? new Set(this.group(id).step_ids);
    this.members.set(id, members);
    return members;
  }
}
