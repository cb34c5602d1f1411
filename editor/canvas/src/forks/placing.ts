/** A step that is added in a region stays in it: between the fork and the join, and connected. */

import type { Placement } from "../editor/actions";
import { type EditorState, soleStep } from "../editor/state";
import { placeIn } from "../layout/arrange";
import {
  type Box,
  COLUMN,
  centreOf,
  freeSpot,
  grown,
  overlap,
  ROW,
  STEP_HEIGHT,
  shifted,
  stepBox,
} from "../layout/geometry";
import { type Draft, edgesFrom } from "../model/draft";
import { placeholderOf } from "../model/forks";
import { Conflict, tryOps } from "../model/ops";
import { move } from "../model/recipes";
import { type Region, regionsOf, stepsIn } from "../model/regions";
import type { Exit, Op, Point } from "../model/types";
import { outletOf } from "../model/vocabulary";
import { FRAME_MARGIN, framesOf, regionAt } from "./frames";

/** What the placement means where it is in a region. Elsewhere it is returned as it is. */
export function inRegion(state: EditorState, placement: Placement): Placement {
  const { after, before, within, position } = placement;
  const { draft, positions } = state;
  const regions = regionsOf(draft);
  if (within || !regions.all.length) return placement;
  if (before) {
    const region = regions.byEnd.get(before);
    return region?.joinId === before ? asBranch(state, region, position) : placement;
  }
  if (!after && position) {
    const region = regionAt(framesOf(regions, positions), centreOf(stepBox(position)));
    return region ? asBranch(state, region) : placement;
  }
  const { stepId = "", exit } = after ?? { stepId: soleStep(state)?.id };
  const opened = regions.byEnd.get(stepId);
  if (opened?.forkId === stepId) return asBranch(state, opened, position);

  const joinId = regions.branchOf.get(stepId)?.region.joinId;
  const source = positions.get(stepId);
  if (!joinId || !source) return placement;
  const last = edgesFrom(draft, stepId).find(
    (edge) =>
      edge.target_step_id === joinId &&
      (!exit || (exit.when === edge.when && isFail(exit) === isFail(edge))),
  );
  const beside = shifted(source, { x: COLUMN, y: 0 });
  if (last) return { within: last, position: position ?? beside };
  const spot = position ?? freeSpot(beside, positions.values());
  return { after: { stepId, exit }, before: joinId, position: spot };
}

const isFail = (exit: Exit) => outletOf(exit) === "fail";

/** A new branch goes below the others. */
function asBranch({ draft, positions }: EditorState, region: Region, position?: Point): Placement {
  const { forkId, joinId } = region;
  const fork = positions.get(forkId) ?? { x: 0, y: 0 };
  const placeholder = placeholderOf(draft, forkId);
  const frame = framesOf(regionsOf(draft), positions).get(region);
  const isFirst = placeholder || !region.branches.length || !frame;
  const y = isFirst ? fork.y : frame.y + frame.height - FRAME_MARGIN + ROW - STEP_HEIGHT;
  const spot = position ?? { x: fork.x + COLUMN, y };
  if (placeholder) return { within: placeholder, position: spot };
  return { after: { stepId: forkId }, before: joinId, position: spot };
}

/**
 * For ops that add this step: moves down whatever the frames round it would then cover, together
 * with all that is further down.
 */
export function clearFrames({ draft, positions }: EditorState, ops: Op[], stepId: string): Op[] {
  const result = tryOps(draft, ops);
  if (result instanceof Conflict) return [];
  const regions = regionsOf(result.draft);
  let region = regions.byEnd.get(stepId) ?? regions.branchOf.get(stepId)?.region;
  if (!region) return [];
  const places = placesIn(result.draft, positions);
  const moved = new Set<string>();
  const added = places.get(stepId) as Point;
  for (; region; region = region.parent?.region) {
    const frames = framesOf(regions, places);
    const frame = grown(frames.get(region) as Box, FRAME_MARGIN);
    const own = new Set(stepsIn(region));
    const top = Math.min(added.y, places.get(region.forkId)?.y ?? added.y) + STEP_HEIGHT;
    const below = [...places].filter(([id, { y }]) => !own.has(id) && y >= top);
    // A step takes its own frame along, unless that frame is round this one too.
    const boxOf = ([id, place]: (typeof below)[number]) => {
      const other = regions.byEnd.get(id);
      return (
        (other && (places.get(other.forkId)?.y ?? 0) >= top && frames.get(other)) || stepBox(place)
      );
    };
    const covered = below.map(boxOf).filter((box) => overlap(frame, box));
    const y = frame.y + frame.height - Math.min(...covered.map((box) => box.y));
    for (const [id, place] of y > 0 ? below : []) {
      places.set(id, { ...place, y: place.y + y });
      moved.add(id);
    }
  }
  return move([...places].filter(([id]) => moved.has(id)));
}

function placesIn(draft: Draft, shown: EditorState["positions"]) {
  const places = new Map(shown);
  for (const { id, position } of draft.steps.values())
    if (position) places.set(id, placeIn(draft, id, position));
  return places;
}
