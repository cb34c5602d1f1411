import { INLET_Y, STEP_HEIGHT, STEP_WIDTH } from "../layout/geometry";
import type { Point } from "../model/types";

/** A cubic Bézier curve. */
export type Route = readonly [start: Point, out: Point, into: Point, end: Point];

export const HANDLE_RADIUS = 8;
const BEND = 36;

/** The curve of an edge between steps at these positions. It leaves `exitY` down its card. */
export function routeOf(source: Point, target: Point, exitY: number, bend = 0): Route {
  return routeBetween(
    { x: source.x + STEP_WIDTH + HANDLE_RADIUS, y: source.y + exitY },
    { x: target.x - HANDLE_RADIUS, y: target.y + INLET_Y },
    bend,
  );
}

/** `bend` parts edges that join the same two steps: 0 is direct, and each unit bows it down. */
export function routeBetween(start: Point, end: Point, bend = 0): Route {
  const run = end.x - start.x;
  const reach = run >= 0 ? Math.max(run / 2, 32) : 32 + 8 * Math.sqrt(-run);
  // A level edge that runs backwards would hide behind its own steps.
  const level = run < -STEP_WIDTH && Math.abs(end.y - start.y) < STEP_HEIGHT;
  const sag = bend * BEND + (level ? 2 * STEP_HEIGHT : 0);
  return [
    start,
    { x: start.x + reach, y: start.y + sag },
    { x: end.x - reach, y: end.y + sag },
    end,
  ];
}

export const pathOf = ([a, b, c, d]: Route) =>
  `M${a.x},${a.y} C${b.x},${b.y} ${c.x},${c.y} ${d.x},${d.y}`;

/** The point at `t`, which runs from 0 to 1. */
export function pointOn([a, b, c, d]: Route, t: number): Point {
  const u = 1 - t;
  const along = (axis: "x" | "y") =>
    u ** 3 * a[axis] + 3 * u * u * t * b[axis] + 3 * u * t * t * c[axis] + t ** 3 * d[axis];
  return { x: along("x"), y: along("y") };
}

export function distanceTo(route: Route, point: Point): number {
  const length = Math.hypot(route[3].x - route[0].x, route[3].y - route[0].y);
  const samples = Math.min(200, 8 + Math.ceil(length / 12));
  let nearest = Infinity;
  for (let index = 0; index <= samples; index++) {
    const { x, y } = pointOn(route, index / samples);
    nearest = Math.min(nearest, Math.hypot(x - point.x, y - point.y));
  }
  return nearest;
}
