import { type Draft, documentOf } from "../model/draft";
import { sortedKeys } from "../model/json";
import { type Applied, applyOps, Conflict, tryOps } from "../model/ops";
import { afterRename, renameBetween } from "../model/renames";
import type { Op } from "../model/types";

export type Direction = "undo" | "redo";

export interface Entry {
  label: string;
  /** The edit that this entry takes back. */
  editId: string;
  ops: Op[];
  /** What `ops` would overwrite or delete, as it stood when the entry was made. */
  expected: string;
  gesture?: string;
  spansEdits?: boolean;
  /** The moves that the edit begins with, which only store the layout, and the draft after them. */
  pins?: { ops: Op[]; draft: Draft };
}

const DEPTH = 200;

/** Inverse edits of this tab's own work. A colleague's edits never enter it. */
export class History {
  readonly stacks: Record<Direction, Entry[]> = { undo: [], redo: [] };

  /** Notes a fresh edit, which the entry takes back from `draft`. */
  record(entry: Omit<Entry, "expected">, draft: Draft): void {
    const { editId, gesture } = entry;
    const { undo, redo } = this.stacks;
    const last = undo.at(-1);
    if (gesture && last?.gesture === gesture && !(tryOps(draft, last.ops) instanceof Conflict)) {
      Object.assign(last, { editId, expected: overwrittenBy(draft, last.ops), spansEdits: true });
    } else {
      this.push("undo", entry, draft);
    }
    redo.length = 0;
  }

  push(direction: Direction, entry: Omit<Entry, "expected">, draft: Draft): void {
    const stack = this.stacks[direction];
    stack.push({ ...entry, expected: overwrittenBy(draft, entry.ops) });
    if (stack.length > DEPTH) stack.shift();
  }

  /** Ends the last entry's gesture and returns it, for `extend`. */
  seal(): Entry | undefined {
    const last = this.stacks.undo.at(-1);
    if (last) last.gesture = undefined;
    return last;
  }

  /** Has `entry` also take back a rename, which the server put ahead of all later entries. */
  extend(entry: Entry, before: Draft, { draft, inverse }: Applied): void {
    const { undo } = this.stacks;
    const rename = renameBetween(before, draft);
    const ops = [...inverse, ...entry.ops];
    if (!rename || !undo.includes(entry) || tryOps(draft, ops) instanceof Conflict) return;
    Object.assign(entry, { ops, expected: overwrittenBy(draft, ops) });
    for (const later of undo.slice(undo.indexOf(entry) + 1))
      later.ops = afterRename(later.ops, rename);
  }

  /**
   * The server applied this edit to `before` as `ops`. It may have tidied a value or put a
   * colleague's edit first, and what really happened is what the entry has to take back.
   */
  confirm(editId: string, before: Draft, ops: Op[]): void {
    const { undo, redo } = this.stacks;
    const entry = [...undo, ...redo].find((each) => each.editId === editId);
    const result = entry && tryOps(before, ops);
    if (!entry || !result || result instanceof Conflict) return;
    const { draft, inverse } = result;
    if (!entry.spansEdits)
      entry.ops = inverse.slice(0, inverse.length - (entry.pins?.ops.length ?? 0));
    const undone = tryOps(draft, entry.ops);
    if (!(undone instanceof Conflict)) entry.expected = fingerprint(undone.inverse);
  }

  /** The server refused this edit, so there is nothing of it to take back. */
  forget(editId: string, draft: Draft): void {
    for (const stack of Object.values(this.stacks)) {
      const entry = stack.find((each) => each.editId === editId);
      if (!entry) continue;
      const earlierEditsStand = entry.spansEdits && !(tryOps(draft, entry.ops) instanceof Conflict);
      if (earlierEditsStand) entry.expected = overwrittenBy(draft, entry.ops);
      else stack.splice(stack.indexOf(entry), 1);
    }
  }
}

/** Why the entry cannot be used on this draft without harming someone else's work, if so. */
export function obstacleTo(entry: Entry, draft: Draft): string | null {
  const result = tryOps(draft, entry.ops);
  if (result instanceof Conflict)
    return `Someone has changed the pipeline since. ${result.message}`;
  if (fingerprint(result.inverse) === entry.expected) return null;
  return "Someone has changed the same thing since, and their work would be lost.";
}

/**
 * The ops that take the entry back from this draft. The layout stored with an edit goes too, unless
 * other work rests on it. Otherwise a draft would still differ from its version after an undo.
 */
export function opsToTakeBack({ ops, pins }: Entry, draft: Draft): Op[] {
  const text = (each: Draft) => JSON.stringify(documentOf(each), sortedKeys);
  if (!pins || text(applyOps(draft, ops).draft) !== text(pins.draft)) return ops;
  return [...ops, ...pins.ops.map((op) => ({ ...op, changes: { position: null } }) as Op)];
}

const overwrittenBy = (draft: Draft, ops: Op[]) => fingerprint(applyOps(draft, ops).inverse);

/** Blind to order and position: a step that was merely moved should not block an undo. */
function fingerprint(ops: Op[]): string {
  const canonical = (key: string, value: unknown) =>
    key === "before" || key === "position" ? undefined : sortedKeys(key, value);
  return ops
    .map((op) => JSON.stringify(op, canonical))
    .sort()
    .join();
}
