/** A region grows when a step is added to it. This moves things down, so that it covers nothing. */

import { contentsOf, frameAround } from "../annotations/boxes";
import { cardId } from "../annotations/folding";
import { opsOf } from "../annotations/placing";
import type { EditorState } from "../editor/state";
import { placeIn } from "../layout/arrange";
import { type Box, boundsOf, GRID, grown, overlap, type Place } from "../layout/geometry";
import { pick } from "../model/draft";
import { Conflict, tryOps } from "../model/ops";
import { type Branch, regionsOf, stepsIn, withRegions } from "../model/regions";
import type { Op, Point } from "../model/types";
import { framesOf, union } from "./frames";

const GAP = 2 * GRID;

/** What moves as one: a step, a region, a branch, a group or a note. */
interface Block {
  stepIds: string[];
  /** Set if it is a note, which has no steps. */
  noteId?: string;
  /** With the frames in it. */
  box: Box;
  /** Of its highest step. */
  top: number;
}

/** The moves to add to `ops`, which add this step. */
export function clearFrames(
  { draft: before, positions, folded }: EditorState,
  ops: Op[],
  stepId: string,
): Op[] {
  const result = tryOps(before, ops);
  if (result instanceof Conflict) return [];
  const { draft } = result;
  const regions = regionsOf(draft);
  const { byEnd, branchOf } = regions;
  if (!byEnd.has(stepId) && !branchOf.has(stepId)) return [];

  const places = new Map(positions);
  for (const { id, position } of draft.steps.values())
    if (position) places.set(id, placeIn(draft, id, position));
  const moved = new Map<string, Place>();
  const movedNotes = new Map<string, Point>();

  /** The frames of the groups that are wholly among these steps. */
  function groupFrames(stepIds: string[]): Box[] {
    const held = new Set(stepIds);
    return pick(draft.groups, new Set(pick(draft.groupOf, stepIds))).flatMap(({ step_ids }) => {
      const bounds = step_ids.every((id) => held.has(id)) && contentsOf(draft, places, step_ids);
      return bounds ? frameAround(bounds) : [];
    });
  }

  function separate(pieces: string[][], notes: Block[] = []): void {
    const frames = framesOf(regions, places);
    const blocks = pieces.flatMap((stepIds) => {
      const bounds = boundsOf(pick(places, stepIds));
      const framed = [...pick(frames, pick(byEnd, stepIds)), ...groupFrames(stepIds)];
      const box = framed.reduce(union, bounds ?? undefined);
      return bounds && box ? { stepIds, box, top: bounds.y } : [];
    });
    for (const [{ stepIds, noteId, box }, by] of drops([...blocks, ...notes], stepId)) {
      if (noteId) movedNotes.set(noteId, { x: box.x, y: box.y + by });
      for (const id of stepIds) {
        const place = places.get(id);
        if (place) places.set(id, { ...place, y: place.y + by });
        if (place) moved.set(id, places.get(id) as Place);
      }
    }
  }

  /** Each step alone, but a region whole, and together those of a group. */
  function piecesOf(stepIds: string[]): string[][] {
    const pieces = new Map<string, string[]>();
    for (const id of stepIds) {
      const region = byEnd.get(id);
      if (region?.joinId === id) continue;
      const groupId = draft.groupOf.get(id);
      const key = groupId ? cardId(groupId) : id;
      pieces.set(key, [...(pieces.get(key) ?? []), ...(region ? stepsIn(region) : [id])]);
    }
    return [...pieces.values()];
  }
  const whole = ({ stepIds }: Branch) => [...withRegions(draft, stepIds)];

  for (let branch = branchOf.get(stepId); branch; branch = branch.region.parent ?? undefined) {
    separate(piecesOf(branch.stepIds));
    separate(branch.region.branches.map(whole));
  }
  // A note that was put on a frame is meant to be there.
  const framed = [...framesOf(regionsOf(before), positions).values()];
  const notes = [...folded.notes]
    .filter(([, box]) => !framed.some((frame) => overlap(frame, box)))
    .map(([noteId, box]) => ({ stepIds: [], noteId, box, top: box.y }));
  separate(piecesOf(draft.stepOrder.filter((id) => !branchOf.has(id))), notes);
  return opsOf({ steps: moved, notes: movedNotes });
}

/** How far blocks must go down to be clear of the one with this step. Whole rows go together. */
function drops(blocks: Block[], stepId: string): [Block, number][] {
  const own = blocks.find(({ stepIds }) => stepIds.includes(stepId));
  if (!own) return [];
  const touching = blocks.filter(
    (each) => each !== own && overlap(grown(own.box, GAP - 1), each.box),
  );
  const above = touching.filter(({ top }) => top < own.top);
  const below = touching.filter(({ top }) => top >= own.top);
  const clearing = (upper: Block, lower: Block) =>
    upper.box.y + upper.box.height + GAP - lower.box.y;
  const ownDrop = Math.max(0, ...above.map((each) => clearing(each, own)));
  const furtherDrop = Math.max(0, ...below.map((each) => clearing(own, each)));
  const firstBelow = Math.min(...below.map(({ top }) => top));
  return blocks.flatMap((block): [Block, number][] => {
    if (block.top < own.top) return [];
    const by = ownDrop + (block !== own && block.top >= firstBelow ? furtherDrop : 0);
    return by ? [[block, by]] : [];
  });
}
