/** The cheapest level-and-upright way between two points: A* on the tracks that run by cards. */

import type { Box } from "../layout/geometry";
import type { Point } from "../model/types";

/** An area in which each unit of length costs more, or less, by the way that it is crossed. */
export interface Toll extends Box {
  level: number;
  upright: number;
}

export interface Terrain {
  /** Where a line may run upright, and where level. Both hold the two ends. */
  xs: number[];
  ys: number[];
  tolls: Toll[];
}

const BEND_COST = 40;
/** However many discounts apply. */
const MIN_RATE = 0.6;
/** Above the cheapest rate, which gives up the very best way for a much shorter search. */
const ESTIMATE_RATE = 0.9;

const [LEVEL, UPRIGHT] = [0, 1];

/** The points of the way, both ends included. It leaves and arrives level, or else upright. */
export function detour(from: Point, to: Point, isLevel: boolean, terrain: Terrain): Point[] {
  const { xs, ys } = terrain;
  const across = xs.length;
  const extra = tollsOnGrid(terrain);
  const pointAt = (cell: number) => ({
    x: xs[cell % across] as number,
    y: ys[Math.floor(cell / across)] as number,
  });
  const cellAt = ({ x, y }: Point) => ys.indexOf(y) * across + xs.indexOf(x);
  // A state is a cell and the way in which it was entered.
  const endAxis = isLevel ? LEVEL : UPRIGHT;
  const [start, goal] = [2 * cellAt(from) + endAxis, 2 * cellAt(to) + endAxis];
  const costs = new Float64Array(extra.length).fill(Infinity);
  const previous = new Int32Array(extra.length).fill(-1);
  const closed = new Uint8Array(extra.length);
  const open = new Heap();

  function reach(state: number, before: number, cost: number) {
    if (closed[state] || cost >= (costs[state] as number)) return;
    costs[state] = cost;
    previous[state] = before;
    const { x, y } = pointAt(state >> 1);
    open.push(state, cost + ESTIMATE_RATE * (Math.abs(x - to.x) + Math.abs(y - to.y)));
  }

  reach(start, -1, 0);
  for (let state = open.pop(); state !== undefined && state !== goal; state = open.pop()) {
    if (closed[state]) continue;
    closed[state] = 1;
    const cost = costs[state] as number;
    const isAlong = state % 2 === LEVEL;
    const tracks = isAlong ? xs : ys;
    const index = isAlong ? (state >> 1) % across : Math.floor((state >> 1) / across);
    reach(state ^ 1, state, cost + BEND_COST);
    for (let step = -1; step <= 1; step += 2) {
      const track = tracks[index + step];
      if (track === undefined) continue;
      const next = state + 2 * step * (isAlong ? 1 : across);
      const length = Math.abs(track - (tracks[index] as number));
      const toll = extra[Math.min(state, next)] as number;
      reach(next, state, cost + Math.max(length + toll, MIN_RATE * length));
    }
  }
  const points: Point[] = [];
  for (let state = goal; state >= 0; state = previous[state] as number)
    points.push(pointAt(state >> 1));
  return points.reverse();
}

/** By state: the toll from that cell to the next on the right, or below. */
function tollsOnGrid({ xs, ys, tolls }: Terrain): Float64Array {
  const extra = new Float64Array(2 * xs.length * ys.length);
  for (const { x, y, width, height, level, upright } of tolls) {
    const [right, bottom] = [x + width, y + height];
    const [firstColumn, firstRow] = [lastBefore(xs, x), lastBefore(ys, y)];
    for (let row = firstRow; (ys[row] ?? Infinity) < bottom; row++) {
      const top = ys[row] as number;
      const tall = Math.min(ys[row + 1] ?? top, bottom) - Math.max(top, y);
      for (let column = firstColumn; (xs[column] ?? Infinity) < right; column++) {
        const left = xs[column] as number;
        const wide = Math.min(xs[column + 1] ?? left, right) - Math.max(left, x);
        const state = 2 * (row * xs.length + column);
        if (top > y && wide > 0) (extra[state + LEVEL] as number) += level * wide;
        if (left > x && tall > 0) (extra[state + UPRIGHT] as number) += upright * tall;
      }
    }
  }
  return extra;
}

/** The index of the last track at or before the coordinate, or else 0. */
function lastBefore(tracks: number[], coordinate: number): number {
  let [low, high] = [0, tracks.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((tracks[middle] as number) <= coordinate) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A binary heap that gives the value with the lowest priority first. */
class Heap {
  private readonly values: number[] = [];
  private readonly priorities: number[] = [];

  push(value: number, priority: number): void {
    let at = this.values.length;
    for (; at && this.priorityAt((at - 1) >> 1) > priority; at = (at - 1) >> 1)
      this.move((at - 1) >> 1, at);
    this.values[at] = value;
    this.priorities[at] = priority;
  }

  pop(): number | undefined {
    const lowest = this.values[0];
    const last = this.values.length - 1;
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (this.priorityAt(child + 1) < this.priorityAt(child)) child++;
      if (this.priorityAt(child) >= this.priorityAt(last)) break;
      this.move(child, at);
    }
    if (last > 0) this.move(last, at);
    this.values.pop();
    this.priorities.pop();
    return lowest;
  }

  private priorityAt = (at: number) => this.priorities[at] as number;

  private move(from: number, to: number): void {
    this.values[to] = this.values[from] as number;
    this.priorities[to] = this.priorityAt(from);
  }
}
