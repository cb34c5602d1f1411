/** A region grows when a step is added to it. This moves things down, so that it covers nothing. */

import type { EditorState } from "../editor/state";
import { placeIn } from "../layout/arrange";
import { type Box, boundsOf, GRID, grown, overlap, type Place } from "../layout/geometry";
import { pick } from "../model/draft";
import { Conflict, tryOps } from "../model/ops";
import { move } from "../model/recipes";
import { type Branch, regionsOf, stepsIn, withRegions } from "../model/regions";
import type { Op } from "../model/types";
import { framesOf, union } from "./frames";

const GAP = 2 * GRID;

/** Steps that move as one: a step, a region or a branch. */
interface Block {
  stepIds: string[];
  /** With the frames in it. */
  box: Box;
  /** Of its highest step. */
  top: number;
}

/** The moves to add to `ops`, which add this step. */
export function clearFrames(
  { draft: before, positions }: EditorState,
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

  function separate(groups: string[][]): void {
    const frames = framesOf(regions, places);
    const blocks = groups.flatMap((stepIds) => {
      const bounds = boundsOf(pick(places, stepIds));
      const box = pick(frames, pick(byEnd, stepIds)).reduce(union, bounds ?? undefined);
      return bounds && box ? { stepIds, box, top: bounds.y } : [];
    });
    for (const [{ stepIds }, by] of drops(blocks, stepId)) {
      for (const id of stepIds) {
        const place = places.get(id);
        if (place) places.set(id, { ...place, y: place.y + by });
        if (place) moved.set(id, places.get(id) as Place);
      }
    }
  }

  /** Each step alone, but a region whole. */
  const piecesOf = (stepIds: string[]) =>
    stepIds.flatMap((id) => {
      const region = byEnd.get(id);
      if (!region) return [[id]];
      return region.forkId === id ? [stepsIn(region)] : [];
    });
  const whole = ({ stepIds }: Branch) => [...withRegions(draft, stepIds)];

  for (let branch = branchOf.get(stepId); branch; branch = branch.region.parent ?? undefined) {
    separate(piecesOf(branch.stepIds));
    separate(branch.region.branches.map(whole));
  }
  separate(piecesOf(draft.stepOrder.filter((id) => !branchOf.has(id))));
  return move(moved);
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
