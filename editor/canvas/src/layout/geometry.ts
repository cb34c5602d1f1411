import { outcomesOf } from "../model/outcomes";
import type { Exit, Point, Step } from "../model/types";
import { type Outlet, outletOf } from "../model/vocabulary";

/** A card's size follows from its step, so nothing has to be drawn before it can be placed. */
export const STEP_WIDTH = 192;
/** Without outcomes. Each of those adds a row, and a last row stands for any other. */
export const STEP_HEIGHT = 72;
export const OUTCOME_HEIGHT = 24;
export const COLUMN = STEP_WIDTH + 112;
export const ROW = STEP_HEIGHT + 48;
export const GRID = 8;

export const OUTLET_Y: Record<Outlet, number> = { pass: 16, always: 36, fail: 56 };
export const INLET_Y = STEP_HEIGHT / 2;

export const outcomeY = (row: number) => STEP_HEIGHT + (row + 0.5) * OUTCOME_HEIGHT;

export function heightOf(step: Step, format: number): number {
  const { length } = outcomesOf(step, format);
  return STEP_HEIGHT + (length && length + 1) * OUTCOME_HEIGHT;
}

/** A pass is tried after the outcomes, so it leaves below them. */
export const outletY = (outlet: Outlet, outcomes: readonly string[]) =>
  outlet === "pass" && outcomes.length ? outcomeY(outcomes.length) : OUTLET_Y[outlet];

/** How far down its step's card an edge leaves. */
export function exitY(step: Step | undefined, format: number, exit: Exit): number {
  const outcomes = step ? outcomesOf(step, format) : [];
  const row = exit.when ? outcomes.indexOf(exit.when) : -1;
  return row < 0 ? outletY(outletOf(exit), outcomes) : outcomeY(row);
}

export interface Size {
  width: number;
  height: number;
}

export interface Box extends Point, Size {}

/** Where a card is, and how tall if that is not `STEP_HEIGHT`. Only `x` and `y` are ever stored. */
export interface Place extends Point {
  height?: number;
}

export type Positions = ReadonlyMap<string, Place>;

export const placeOf = (point: Point, height: number): Place =>
  height === STEP_HEIGHT ? point : { x: point.x, y: point.y, height };

export const pointOf = ({ x, y }: Place): Point => ({ x, y });

export const shifted = (point: Point, by: Point): Point => ({
  x: point.x + by.x,
  y: point.y + by.y,
});

export const offsetBetween = (from: Point, to: Point): Point => ({
  x: to.x - from.x,
  y: to.y - from.y,
});

export const snapped = ({ x, y }: Point): Point => ({
  x: Math.round(x / GRID) * GRID,
  y: Math.round(y / GRID) * GRID,
});

export const stepBox = ({ x, y, height = STEP_HEIGHT }: Place): Box => ({
  x,
  y,
  width: STEP_WIDTH,
  height,
});

/** The `y` of the next row of cards. */
export const rowBelow = ({ y, height = STEP_HEIGHT }: Place) => y + height + ROW - STEP_HEIGHT;

export const centreOf = (box: Box): Point => ({
  x: box.x + box.width / 2,
  y: box.y + box.height / 2,
});

/** The position of a step whose middle is at `centre`. */
export const centredOn = (centre: Point): Point =>
  snapped({ x: centre.x - STEP_WIDTH / 2, y: centre.y - STEP_HEIGHT / 2 });

export const grown = (box: Box, margin: number): Box => ({
  x: box.x - margin,
  y: box.y - margin,
  width: box.width + 2 * margin,
  height: box.height + 2 * margin,
});

export const boxBetween = (a: Point, b: Point): Box => ({
  x: Math.min(a.x, b.x),
  y: Math.min(a.y, b.y),
  width: Math.abs(a.x - b.x),
  height: Math.abs(a.y - b.y),
});

export const overlap = (a: Box, b: Box) =>
  a.x <= b.x + b.width && b.x <= a.x + a.width && a.y <= b.y + b.height && b.y <= a.y + a.height;

export const gapBetween = (a: Box, b: Box) =>
  Math.hypot(
    Math.max(a.x - b.x - b.width, 0, b.x - a.x - a.width),
    Math.max(a.y - b.y - b.height, 0, b.y - a.y - a.height),
  );

export const contains = (outer: Box, inner: Box) =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;

/** The box around steps at these positions; null when there are none. */
export function boundsOf(positions: Iterable<Place>): Box | null {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y, height = STEP_HEIGHT } of positions) {
    left = Math.min(left, x);
    top = Math.min(top, y);
    right = Math.max(right, x + STEP_WIDTH);
    bottom = Math.max(bottom, y + height);
  }
  return left === Infinity ? null : { x: left, y: top, width: right - left, height: bottom - top };
}

/** Whether two cards in one column would be less than `gap` apart. */
export const shareRows = (a: Place, b: Place, gap: number) =>
  a.y < b.y + (b.height ?? STEP_HEIGHT) + gap && b.y < a.y + (a.height ?? STEP_HEIGHT) + gap;

/** The first place at or below `wanted` where a step covers no other. */
export function freeSpot(wanted: Place, taken: Iterable<Place>): Point {
  const sameColumn = [...taken].filter(({ x }) => Math.abs(x - wanted.x) < STEP_WIDTH + GRID);
  let { y } = wanted;
  for (const other of sameColumn.sort((a, b) => a.y - b.y)) {
    if (shareRows({ ...wanted, y }, other, GRID)) y = rowBelow(other);
  }
  return { x: wanted.x, y };
}
