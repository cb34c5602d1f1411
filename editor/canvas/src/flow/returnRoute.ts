/** The way that a return arrow takes: out of one card's foot, along a lane, and into another's. */

import { type Box, boxBetween, grown, overlap } from "../layout/geometry";
import type { Point } from "../model/types";

/** Half of the gap between two rows of cards. */
const GAP = 24;
/** How far from its corner the arrow meets a card. */
const INSET = 32;
const RADIUS = 10;
const CLEARANCE = 8;
const MAX_LANES = 8;

export interface ReturnRoute {
  /** Its corners, from start to end. */
  points: Point[];
  /** By the step that it leaves, so that arrows which share a lane keep their labels apart. */
  label: Point;
}

const footOf = (box: Box) => box.y + box.height;

/** The other cards that might be in the way of an arrow between these two. */
export function obstaclesBetween(source: Box, target: Box, boxes: readonly Box[]): Box[] {
  const left = Math.min(source.x, target.x) - 2 * GAP;
  const right = Math.max(source.x + source.width, target.x + target.width) + 2 * GAP;
  return boxes.filter(
    (box) => box !== source && box !== target && box.x + box.width > left && box.x < right,
  );
}

/** The shortest of a few ways that crosses no card, or else the one that crosses fewest. */
export function returnRoute(source: Box, target: Box, others: readonly Box[] = []): ReturnRoute {
  const start = { x: source.x + source.width - INSET, y: footOf(source) };
  const end = { x: target.x + INSET, y: footOf(target) };
  const [below, under] = [start.y + GAP, end.y + GAP];
  const boxes = [source, target, ...others];
  const detour = (y: number) => Math.abs(y - below) + Math.abs(y - under);
  const lanes = [...new Set(boxes.flatMap((box) => [footOf(box) + GAP, box.y - GAP]))].sort(
    (a, b) => detour(a) - detour(b) || b - a,
  );
  const lowest = lanes.reduce((a, b) => Math.max(a, b));
  const obstacles = [source, target, ...others.map((box) => grown(box, CLEARANCE))];

  let best = { points: [start, end], crossings: Infinity };
  for (const lane of [below, under, ...lanes.slice(0, MAX_LANES), lowest]) {
    // Where a card stands in the way to the lane, the arrow goes by the gap beside its column.
    for (const out of [start.x, source.x - GAP]) {
      for (const into of [end.x, target.x - GAP, target.x + target.width + GAP]) {
        const points = corners([
          start,
          { x: start.x, y: below },
          { x: out, y: below },
          { x: out, y: lane },
          { x: into, y: lane },
          { x: into, y: under },
          { x: end.x, y: under },
          end,
        ]);
        const crossings = countCrossings(points, obstacles, best.crossings);
        if (crossings < best.crossings) best = { points, crossings };
        if (!crossings) return labelled(points);
      }
    }
  }
  return labelled(best.points);
}

/** Leaves out the points at which the line does not turn. */
function corners(points: Point[]): Point[] {
  const kept: Point[] = [];
  for (const point of points) {
    const [a, b] = [kept.at(-2), kept.at(-1)];
    if (
      a &&
      b &&
      (["x", "y"] as const).some((axis) => a[axis] === b[axis] && b[axis] === point[axis])
    )
      kept.pop();
    kept.push(point);
  }
  return kept;
}

function countCrossings(points: Point[], obstacles: Box[], enough: number): number {
  // The ends touch their own cards.
  const line = points.map((point, index) =>
    index % (points.length - 1) ? point : { x: point.x, y: point.y + 1 },
  );
  let count = 0;
  for (let index = 1; index < line.length && count < enough; index++) {
    const stretch = boxBetween(line[index - 1] as Point, line[index] as Point);
    for (const box of obstacles) if (overlap(stretch, box)) count++;
  }
  return count;
}

function labelled(points: Point[]): ReturnRoute {
  const [start, from = start, to = from] = points as [Point, ...Point[]];
  const run = to.x - from.x;
  const along = Math.sign(run) * Math.min(2 * INSET, Math.abs(run) / 2);
  return { points, label: { x: from.x + along, y: from.y } };
}

/** With rounded corners. */
export function returnPath({ points }: ReturnRoute): string {
  const towards = (from: Point, to: Point) => {
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    const part = length && Math.min(RADIUS / length, 0.5);
    return `${from.x + (to.x - from.x) * part},${from.y + (to.y - from.y) * part}`;
  };
  return points
    .map((point, index) => {
      const [before, after] = [points[index - 1], points[index + 1]];
      const at = `${point.x},${point.y}`;
      if (!before || !after) return `${before ? "L" : "M"}${at}`;
      return `L${towards(point, before)} Q${at} ${towards(point, after)}`;
    })
    .join(" ");
}

/** The head, which points up into the target. */
export function returnHead({ points }: ReturnRoute): string {
  const { x, y } = points.at(-1) as Point;
  return `M${x},${y} l-4.5,9 h9 z`;
}
