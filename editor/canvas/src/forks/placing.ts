/** A step that is added in a region stays in it: between the fork and the join, and connected. */

import type { Placement } from "../editor/actions";
import { type EditorState, soleStep } from "../editor/state";
import { COLUMN, centreOf, freeSpot, ROW, STEP_HEIGHT, shifted, stepBox } from "../layout/geometry";
import { edgesFrom, pick } from "../model/draft";
import { placeholderOf } from "../model/forks";
import { type Region, regionsOf } from "../model/regions";
import type { Exit, Point } from "../model/types";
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
    // Only a frame that is drawn can be dropped into: a collapsed group may hide one.
    const drawn = framesOf(regionsOf(state.folded.draft), state.folded.positions);
    const region = regions.byEnd.get(regionAt(drawn, centreOf(stepBox(position)))?.forkId ?? "");
    return region ? asBranch(state, region) : placement;
  }
  const { stepId = "", exit } = after ?? { stepId: soleStep(state)?.id };
  const opened = regions.byEnd.get(stepId);
  if (opened?.forkId === stepId) return asBranch(state, opened, position);

  const branch = regions.branchOf.get(stepId);
  const source = positions.get(stepId);
  if (!branch || !source) return placement;
  const { joinId } = branch.region;
  const last = edgesFrom(draft, stepId).find(
    (edge) =>
      edge.target_step_id === joinId &&
      (!exit || (exit.when === edge.when && isFail(exit) === isFail(edge))),
  );
  const beside = shifted(source, { x: COLUMN, y: 0 });
  if (last) return { within: last, position: position ?? beside };
  const spot = position ?? freeSpot(beside, pick(positions, branch.stepIds));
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
