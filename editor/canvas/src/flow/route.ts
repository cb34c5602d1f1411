/** The line of an edge or a return arrow: one curve, or level and upright stretches. */

import { type Box, boxBetween, gapBetween, shifted } from "../layout/geometry";
import type { Point } from "../model/types";

export interface Line {
  /** From start to end: its corners, or points along its curve. */
  points: Point[];
  /** For an SVG path. */
  path: string;
}

export interface Route extends Line {
  /** The middle of its label. */
  label: Point;
}

export const HANDLE_RADIUS = 8;
const CORNER_RADIUS = 12;
const CURVE_SAMPLES = 16;

/** A curve that leaves and arrives level. It bows down by about `sag`. */
export function curveBetween(start: Point, end: Point, sag = 0): Line {
  const x = (start.x + end.x) / 2;
  const [out, into] = [start.y + sag, end.y + sag];
  const points = Array.from({ length: CURVE_SAMPLES + 1 }, (_, index) => {
    const [t, u] = [index / CURVE_SAMPLES, 1 - index / CURVE_SAMPLES];
    return {
      x: u ** 3 * start.x + 3 * u * t * x + t ** 3 * end.x,
      y: u ** 3 * start.y + 3 * u * t * (u * out + t * into) + t ** 3 * end.y,
    };
  });
  return { points, path: `M${start.x},${start.y} C${x},${out} ${x},${into} ${end.x},${end.y}` };
}

/** A line through these points, with rounded corners. */
export function lineThrough(through: Point[]): Line {
  const points = cornersOf(through);
  const towards = (from: Point, to: Point) => {
    const length = distance(from, to);
    const { x, y } = between(from, to, length && Math.min(CORNER_RADIUS / length, 0.5));
    return `${x},${y}`;
  };
  // Drawn from its end, so that the dashes of lines that merge fall on each other.
  const parts = points.toReversed().map((point, index, reversed) => {
    const [before, after] = [reversed[index - 1], reversed[index + 1]];
    const at = `${point.x},${point.y}`;
    if (!before || !after) return `${before ? "L" : "M"}${at}`;
    return `L${towards(point, before)} Q${at} ${towards(point, after)}`;
  });
  return { points, path: parts.join(" ") };
}

export function movedRoute({ points, path, label }: Route, by: Point): Route {
  return {
    points: points.map((point) => shifted(point, by)),
    path: path.replace(/([^A-Z ]+),([^A-Z ]+)/g, (_, x, y) => `${+x + by.x},${+y + by.y}`),
    label: shifted(label, by),
  };
}

/** Leaves out the points at which the line does not turn. */
function cornersOf(points: Point[]): Point[] {
  const kept: Point[] = [];
  for (const point of points) {
    const [a, b] = [kept.at(-2), kept.at(-1)];
    if (a && b && ((a.x === b.x && b.x === point.x) || (a.y === b.y && b.y === point.y)))
      kept.pop();
    kept.push(point);
  }
  return kept;
}

export const distance = (a: Point, b: Point) => Math.hypot(a.x - b.x, a.y - b.y);

export const between = (from: Point, to: Point, part: number): Point =>
  shifted(from, { x: (to.x - from.x) * part, y: (to.y - from.y) * part });

/** The box of each stretch between two points. */
export const stretchesOf = (points: Point[]): Box[] =>
  points.slice(1).map((point, index) => boxBetween(points[index] as Point, point));

export const distanceTo = ({ points }: Line, point: Point) =>
  Math.min(...stretchesOf(points).map((box) => gapBetween(box, boxBetween(point, point))));

/** The head of an edge, which points right. */
export function edgeHead({ points }: Line): string {
  const { x, y } = points.at(-1) as Point;
  return `M${x + 4},${y} l-9,-4.5 v9 z`;
}

/** The head of a return arrow, which points up. */
export function returnHead({ points }: Line): string {
  const { x, y } = points.at(-1) as Point;
  return `M${x},${y} l-4.5,9 h9 z`;
}
