/** Steps that a frame is drawn round: a fork's region, or an open group. */

import { contentsOf, frameAround, noteBoxes } from "../annotations/boxes";
import { framesOf } from "../forks/frames";
import { type Draft, inIdOrder } from "../model/draft";
import { regionsOf, stepsIn } from "../model/regions";
import type { Box, Positions } from "./geometry";

/** How far a frame may reach beyond what it holds. Its title is at the top. */
export const FRAME = { top: 44, side: 16, bottom: 16 };

/** The steps of each frame, largest first, so that a frame comes before those nested in it. */
export function clustersOf(draft: Draft): string[][] {
  const groups = inIdOrder(draft.groups).map(({ step_ids }) => step_ids);
  const regions = regionsOf(draft).all.map((region) => [...new Set(stepsIn(region))]);
  return [...groups, ...regions].sort((a, b) => b.length - a.length);
}

/** What lies behind the steps, and an edge had better go round: frames and notes. */
export function backdropsOf(draft: Draft, positions: Positions): Box[] {
  const boxes = [...framesOf(regionsOf(draft), positions).values()];
  for (const { step_ids } of draft.groups.values()) {
    const bounds = contentsOf(draft, positions, step_ids);
    if (bounds) boxes.push(frameAround(bounds));
  }
  return [...boxes, ...noteBoxes(draft.notes, positions).values()];
}
