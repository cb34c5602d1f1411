/** A `revise` is not an edge, but its return arrow is selected and marked under an id like one. */

import type { Draft } from "./draft";
import { reviseOf } from "./outcomes";
import type { Step } from "./types";

export interface Return {
  id: string;
  source_step_id: string;
  target_step_id: string;
  rounds: number;
}

/** No edge's id holds a colon. */
const PREFIX = "return:";

/** The id of the arrow from this step, in a selection's or an overlay's `edges`. */
export const returnId = (stepId: string) => PREFIX + stepId;

export function returnFrom(draft: Draft, step: Step): Return | undefined {
  const revise = reviseOf(step, draft.format);
  if (!revise || !draft.steps.has(revise.step)) return undefined;
  const ends = { source_step_id: step.id, target_step_id: revise.step };
  return { id: returnId(step.id), ...ends, rounds: revise.rounds };
}

export function returnWithId(draft: Draft, id: string): Return | undefined {
  const step = id.startsWith(PREFIX) ? draft.steps.get(id.slice(PREFIX.length)) : undefined;
  return step && returnFrom(draft, step);
}

export function returnsIn(draft: Draft): Return[] {
  if (draft.returns) return draft.returns;
  const returns: Return[] = [];
  for (const step of draft.format < 2 ? [] : draft.steps.values()) {
    const found = returnFrom(draft, step);
    if (found) returns.push(found);
  }
  return returns;
}

/** The edge or the return arrow with this id. */
export const arrowWithId = (draft: Draft, id: string) =>
  draft.edges.get(id) ?? returnWithId(draft, id);
