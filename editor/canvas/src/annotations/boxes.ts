/** Where notes and the frames of groups are. */

import { framesOf } from "../forks/frames";
import { type Box, boundsOf, GRID, grown, overlap, type Positions } from "../layout/geometry";
import { type Draft, inIdOrder, pick } from "../model/draft";
import { regionsOf } from "../model/regions";

const FRAME_MARGIN = 16;
export const FRAME_HEADER = 28;
export const NOTE_GAP = 3 * GRID;

export function frameAround(steps: Box): Box {
  const { x, y, width, height } = grown(steps, FRAME_MARGIN);
  return { x, y: y - FRAME_HEADER, width, height: height + FRAME_HEADER };
}

/** What a group's frame must hold: these steps, and the frames of the forks among them. */
export function contentsOf(draft: Draft, positions: Positions, stepIds: string[]): Box | null {
  const bounds = boundsOf(pick(positions, stepIds));
  const held = new Set(stepIds);
  const all = [...new Set(pick(regionsOf(draft).byEnd, held))]
    .filter(({ forkId }) => held.has(forkId))
    .sort((a, b) => a.depth - b.depth);
  return bounds && around([bounds, ...framesOf({ all }, positions, (id) => held.has(id)).values()]);
}

/** The box around these; null when there are none. */
export function around(boxes: Iterable<Box>): Box | null {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y, width, height } of boxes) {
    [left, right] = [Math.min(left, x), Math.max(right, x + width)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y + height)];
  }
  return left === Infinity ? null : { x: left, y: top, width: right - left, height: bottom - top };
}

/** Notes without a position stand in a row above the steps and the other notes. */
export function noteBoxes(notes: Draft["notes"], steps: Positions): Map<string, Box> {
  const boxes = new Map<string, Box>();
  for (const { id, position, width, height } of notes.values())
    if (position) boxes.set(id, { ...position, width, height });
  if (boxes.size === notes.size) return boxes;
  const bounds = boundsOf(steps.values()) ?? { x: 0, y: 0, width: 0, height: 0 };
  const taken = [...boxes.values()];
  let { x } = bounds;
  for (const { id, width, height } of inIdOrder(notes).filter(({ position }) => !position)) {
    const y = frameAround(bounds).y - NOTE_GAP - height;
    boxes.set(id, raisedClear({ x, y, width, height }, taken));
    x += width + NOTE_GAP;
  }
  return boxes;
}

/** The first place at or above `wanted` where it covers none of the others. */
export function raisedClear(wanted: Box, taken: readonly Box[]): Box {
  const box = { ...wanted };
  const column = taken.filter((other) => overlap({ ...other, y: box.y }, grown(box, GRID)));
  for (const other of column.sort((a, b) => b.y + b.height - a.y - a.height))
    if (overlap(grown(box, GRID), other)) box.y = other.y - NOTE_GAP - box.height;
  return box;
}
