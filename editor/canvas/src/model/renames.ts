/** There is no op for a change of id: the server removes the step and adds it again. */

import type { Draft } from "./draft";
import { isGeneratedId } from "./ids";
import type { Op } from "./types";

export interface Rename {
  from: string;
  to: string;
}

/** The step that has another id in `after`, if that is the one difference between their steps. */
export function renameBetween(before: Draft, after: Draft): Rename | null {
  if (before.stepOrder === after.stepOrder || before.steps.size !== after.steps.size) return null;
  const [from = "", ...others] = before.stepOrder.filter((id) => !after.steps.has(id));
  const to = after.stepOrder.find((id) => !before.steps.has(id)) ?? "";
  const [old, step] = [before.steps.get(from), after.steps.get(to)];
  return old && old.step_type === step?.step_type && !others.length ? { from, to } : null;
}

/**
 * Ops that were made before a rename, as they would be made after it. A generated id is too random
 * to mean anything else, so it is replaced wherever it stands. Any other id is left alone.
 */
export function afterRename(ops: Op[], { from, to }: Rename): Op[] {
  return isGeneratedId(from) ? JSON.parse(JSON.stringify(ops).replaceAll(from, to)) : ops;
}
