/** Where each region's frame is. It follows from the steps, and is stored nowhere. */

import { type Box, boundsOf, overlap, type Positions } from "../layout/geometry";
import { pick } from "../model/draft";
import type { Region, Regions } from "../model/regions";
import type { Point } from "../model/types";

export const FRAME_MARGIN = 16;
/** Above the steps, for the title. */
export const FRAME_HEADER = 40;

export type Frames = ReadonlyMap<Region, Box>;

/** The frames round the steps for which `counts` holds. A region with none of them has no frame. */
export function framesOf(
  { all }: Pick<Regions, "all">,
  positions: Positions,
  counts: (stepId: string) => boolean = () => true,
): Frames {
  const frames = new Map<Region, Box>();
  for (const region of all.toReversed()) {
    const { forkId, joinId, branches, children } = region;
    const ids = [forkId, joinId, ...branches.flatMap(({ stepIds }) => stepIds)].filter(counts);
    const inside = children.reduce(
      (box, child) => union(box, frames.get(child)),
      boundsOf(pick(positions, ids)) ?? undefined,
    );
    if (inside) frames.set(region, framed(inside));
  }
  return frames;
}

const framed = ({ x, y, width, height }: Box): Box => ({
  x: x - FRAME_MARGIN,
  y: y - FRAME_HEADER,
  width: width + 2 * FRAME_MARGIN,
  height: height + FRAME_HEADER + FRAME_MARGIN,
});

export function union(a: Box | undefined, b: Box | undefined): Box | undefined {
  if (!a || !b) return a ?? b;
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  const width = Math.max(a.x + a.width, b.x + b.width) - x;
  return { x, y, width, height: Math.max(a.y + a.height, b.y + b.height) - y };
}

/** The innermost region whose frame holds the point. */
export function regionAt(frames: Frames, point: Point): Region | undefined {
  const spot = { ...point, width: 0, height: 0 };
  return [...frames].find(([, frame]) => overlap(frame, spot))?.[0];
}
