/** What the label of an edge says, how large it is, and where it goes. */

import { isCard } from "../annotations/folding";
import type { Box } from "../layout/geometry";
import type { Draft } from "../model/draft";
import { FORK, JOIN } from "../model/stepTypes";
import type { Edge, Point } from "../model/types";
import { outletOf, shortEdgeLabel } from "../model/vocabulary";
import { between, distance } from "./route";

export const LABEL_HEIGHT = 20;
export const PLACE_WIDTH = 14;
const STRIDE = 8;
/** Further along its line than this, a label would not be seen to belong to its step. */
const REACH = 640;

export type Caption = {
  /** Empty for no label. */
  text: string;
  /** Its place among the edges of its step, where there are several. */
  place: number | null;
};

/** A fork takes all its edges, and a branch just ends: neither has a condition or order to show. */
export function captionOf(draft: Draft, edge: Edge): Caption {
  const siblings = draft.outgoing.get(edge.source_step_id) ?? [];
  const starts = draft.steps.get(edge.source_step_id)?.step_type === FORK;
  const ends = draft.steps.get(edge.target_step_id)?.step_type === JOIN && siblings.length === 1;
  if ((starts || ends) && outletOf(edge) === "always") return { text: "", place: null };
  // A collapsed group's edges leave different steps, so they have no order among them.
  const isOrdered = siblings.length > 1 && !isCard(edge.source_step_id);
  const place = isOrdered ? siblings.indexOf(edge.id) + 1 : null;
  return { text: shortEdgeLabel(edge).replace(/^on /, ""), place };
}

/** Estimated, since measuring each label would force a layout for each edge. */
export const labelWidth = (text: string, place?: number | null) =>
  text ? text.length * 5.6 + 16 + (place ? PLACE_WIDTH : 0) : 0;

export const labelBox = ({ x, y }: Point, width: number): Box => ({
  x: x - width / 2,
  y: y - LABEL_HEIGHT / 2,
  width,
  height: LABEL_HEIGHT,
});

/** Places on a curve, from its middle outwards, and then just off it. */
export function* spotsOnCurve(points: Point[]): Generator<Point> {
  const middle = points.length >> 1;
  const centre = points[middle] as Point;
  yield centre;
  for (let away = 0.5; away < middle - 1; away += 0.5) {
    for (const at of [middle + away, middle - away])
      yield between(points[Math.floor(at)] as Point, points[Math.ceil(at)] as Point, 0.5);
  }
  for (const rise of [10, -10, 20, -20, 32, -32, 48, -48, 68, -68])
    yield { x: centre.x, y: centre.y - rise };
}

/** Places on a line with corners: on its level stretches, by its handle, on its upright ones. */
export function* spotsOnLine(points: Point[], width: number): Generator<Point> {
  const [start] = points as [Point];
  const byTheHandle = (drop: number) => ({ x: start.x + width / 2 + 2, y: start.y + drop });
  yield* spotsAlong(points, true, width);
  yield byTheHandle(0);
  yield* spotsAlong(points, false, LABEL_HEIGHT);
  yield* [20, -20, 40, -40].map(byTheHandle);
}

function* spotsAlong(points: Point[], isLevel: boolean, size: number) {
  const margin = size / 2 + 2 * STRIDE;
  let [travelled, from] = [0, points[0] as Point];
  for (const to of points.slice(1)) {
    const length = distance(from, to);
    const last = (from.y === to.y) === isLevel ? Math.min(length - margin, REACH - travelled) : 0;
    for (let along = margin; along <= last; along += STRIDE)
      yield between(from, to, along / length);
    [travelled, from] = [travelled + length, to];
  }
}
