/** Draws arrows one by one, each keeping clear of the cards and of those drawn before it. */

import { FRAME } from "../layout/clusters";
import { type Box, boxBetween, contains, grown, overlap, shifted } from "../layout/geometry";
import type { Point } from "../model/types";
import { BoxIndex } from "./boxIndex";
import { detour, type Terrain, type Toll } from "./detour";
import { labelBox, spotsOnCurve, spotsOnLine } from "./labels";
import {
  curveBetween,
  distance,
  HANDLE_RADIUS,
  type Line,
  lineThrough,
  type Route,
  stretchesOf,
} from "./route";

/** An edge or a return arrow, as far as its route depends on it. */
export interface Arrow {
  id: string;
  source: Box;
  target: Box;
  /** An edge runs from a handle to an inlet, and a return arrow from foot to foot. */
  start: Point;
  end: Point;
  isReturn: boolean;
  /** Arrows of one kind that have an end in common may share a stretch. */
  kind: string;
  /** Whether other edges lead to the same step. */
  isOneOfMany: boolean;
  /** Parts the curves that join the same two steps. */
  sag: number;
  labelWidth: number;
}

/** What no arrow may cross, and the frames that one should not. */
export interface Obstacles {
  within(area: Box): Box[];
  frames: readonly Box[];
}

/** How far from a card lines run: beside it, and above or below. The first is the stub's length. */
const SIDE_TRACKS = [20, 30, 40, 56];
const ROW_TRACKS = [24, 12, 36, 48, 60];
const CLEARANCE = 10;
/** How far beyond its ends a detour is looked for, at first and if that finds none. */
const REACHES = [160, 800];
/** Crossings of tracks: past the first a card has one track a side, and past the second none. */
const MAX_FINE_GRID = 12_000;
const MAX_GRID = 120_000;
const MIN_CURVE_RUN = 8;
/** A curve that fell further than this, for the way it has to go, would be taken for a wall. */
const MAX_CURVE_SLOPE = 6;
const MIN_CURVE_FALL = 160;
/** Between cards side by side, no edge rises or falls by more. */
const LEVEL = 20;
const TITLE_WIDTH = 220;
/** What a unit of length costs on top of itself. */
const TOLLS = {
  card: 400,
  near: 12,
  label: 8,
  along: 5,
  across: 1.5,
  astray: 0.15,
  title: 3,
  frame: 1,
  bus: -0.4,
};

const toll = (box: Box, level: number, upright = level): Toll => ({
  x: box.x,
  y: box.y,
  width: box.width,
  height: box.height,
  level,
  upright,
});

const isAt = (a: Point, b: Point) => a.x === b.x && a.y === b.y;

const merge = (a: Arrow, b: Arrow) => a.kind === b.kind && isAt(a.end, b.end);
const mayShare = (a: Arrow, b: Arrow) => merge(a, b) || isAt(a.start, b.start);

const isBeside = (a: Arrow, b: Arrow) => mayShare(a, b) && b.end.x > b.start.x;

export class Sheet {
  private readonly labels = new BoxIndex<Box & { arrow: Arrow }>();
  private readonly stretches = new BoxIndex<Box & { arrow: Arrow }>();

  /** Whether to take the first plain way round that is free, and not look for the best. */
  private readonly hasty: boolean;

  constructor(
    private readonly obstacles: Obstacles,
    private readonly effort: "best" | "quick" | "in a frame",
  ) {
    this.hasty = effort !== "best";
  }

  /** Curves come first, as they have no choice, and then return arrows, which have little. */
  draw(arrows: Arrow[]): Map<string, Route> {
    const routes = new Map<string, Route>();
    const curves = new Map(arrows.map((arrow) => [arrow, this.curveOf(arrow)]));
    const turning = this.hasty ? [] : arrows.filter((arrow) => !curves.get(arrow));
    const rest = arrows.filter((arrow) => {
      const line = curves.get(arrow);
      const isLevel = Math.abs(arrow.start.y - arrow.end.y) <= LEVEL;
      // A fan is all curves, or else all one trunk.
      if (!line || (!isLevel && turning.some((other) => isBeside(arrow, other)))) return true;
      routes.set(arrow.id, this.labelled(arrow, line, spotsOnCurve(line.points), false));
      if (!this.hasty && isLevel)
        this.stretches.add({ ...boxBetween(arrow.start, arrow.end), arrow });
      return false;
    });
    const turn = ({ isReturn, kind }: Arrow) => (isReturn ? 0 : kind === "fail" ? 2 : 1);
    const span = ({ start, end }: Arrow) => Math.abs(start.x - end.x) + Math.abs(start.y - end.y);
    rest.sort((a, b) => turn(a) - turn(b) || span(a) - span(b));
    for (const arrow of rest) {
      const line = lineThrough(this.wayRound(arrow));
      const spots = spotsOnLine(line.points, arrow.labelWidth);
      routes.set(arrow.id, this.labelled(arrow, line, spots, arrow.isOneOfMany));
      for (const box of stretchesOf(line.points)) this.stretches.add({ ...box, arrow });
    }
    return routes;
  }

  /** An edge that runs forwards is one curve, if nothing stands between its ends. */
  private curveOf({ start, end, sag, isReturn }: Arrow): Line | null {
    if (isReturn || end.x - start.x < MIN_CURVE_RUN) return null;
    if (Math.abs(end.y - start.y) > Math.max(MIN_CURVE_FALL, MAX_CURVE_SLOPE * (end.x - start.x)))
      return null;
    const swept = grown(boxBetween(start, end), HANDLE_RADIUS - 1);
    const bowed = { ...swept, y: swept.y + Math.min(sag, 0), height: swept.height + Math.abs(sag) };
    return this.obstacles.within(bowed).length ? null : curveBetween(start, end, sag);
  }

  private wayRound(arrow: Arrow): Point[] {
    const { start, end, isReturn } = arrow;
    const [from, to] = stubsOf(arrow);
    const plain = plainWays(arrow);
    const free = () => plain.find((way) => this.isFree(way));
    const quick = this.hasty && free();
    if (quick) return quick;
    // A card that lies on an end is in every way.
    const isHopeless = !this.isFree([start, from]) || !this.isFree([to, end]);
    let found: Point[] | undefined;
    for (const reach of isHopeless ? [] : REACHES) {
      const terrain = this.terrainFor(arrow, grown(boxBetween(from, to), reach));
      if (!terrain) break;
      found = [start, ...detour(from, to, !isReturn, terrain), end];
      if (this.isFree(found)) return found;
    }
    return free() ?? found ?? (plain[0] as Point[]);
  }

  private isFree(points: Point[]): boolean {
    return stretchesOf(lineThrough(points).points).every((stretch) =>
      this.obstacles.within(stretch).every((card) => !overlap(grown(card, -1), stretch)),
    );
  }

  /** Null if the area holds too much to search. */
  private terrainFor(arrow: Arrow, area: Box): Terrain | null {
    const cards = this.obstacles.within(area);
    const frames = this.obstacles.frames.filter((frame) => overlap(area, frame));
    const [from, to] = stubsOf(arrow);
    const tracks = (axis: "x" | "y", side: "width" | "height", offsets: number[]) => {
      const [low, high] = [area[axis], area[axis] + area[side]];
      const found = new Set([low, high, from[axis], to[axis]]);
      const addAround = (box: Box, offset: number) =>
        found.add(box[axis] - offset).add(box[axis] + box[side] + offset);
      for (const card of cards) for (const offset of offsets) addAround(card, offset);
      for (const frame of frames) for (const offset of [12, 24]) addAround(frame, offset);
      return [...found].filter((at) => at >= low && at <= high).sort((a, b) => a - b);
    };
    for (const count of this.effort === "in a frame" ? [1] : [Infinity, 1]) {
      const xs = tracks("x", "width", SIDE_TRACKS.slice(0, count));
      const ys = tracks("y", "height", ROW_TRACKS.slice(0, count));
      const isPatient = count === 1 && this.effort !== "in a frame";
      if (xs.length * ys.length <= (isPatient ? MAX_GRID : MAX_FINE_GRID))
        return { xs, ys, tolls: [...this.tollsFor(arrow, area, cards, frames)] };
    }
    return null;
  }

  private *tollsFor(arrow: Arrow, area: Box, cards: Box[], frames: Box[]): Generator<Toll> {
    for (const card of cards) {
      yield toll(card, TOLLS.card);
      yield toll(grown(card, CLEARANCE), TOLLS.near);
      // The middle of a gap has room for a label, and the nearest track has not.
      yield toll(grown(card, 16), 0.3);
    }
    for (const frame of frames) {
      const isWithin = contains(frame, arrow.source) && contains(frame, arrow.target);
      const isStranger = !contains(frame, arrow.source) && !contains(frame, arrow.target);
      if (!isWithin) yield toll(grown(frame, 8), isStranger ? TOLLS.frame : TOLLS.frame / 2);
      yield toll({ ...frame, width: TITLE_WIDTH, height: FRAME.top - CLEARANCE }, TOLLS.title);
    }
    // Of two ways round that are about as long, the one between its ends is easier to follow.
    yield toll(
      boxBetween(area, { x: area.x + area.width, y: Math.min(arrow.start.y, arrow.end.y) - 1 }),
      TOLLS.astray,
    );
    for (const label of this.labels.within(area))
      if (!merge(label.arrow, arrow)) yield toll(grown(label, 1), TOLLS.label);
    for (const stretch of this.stretches.within(area)) {
      const isShared = mayShare(stretch.arrow, arrow);
      const [along, across] = isShared ? [TOLLS.bus, 0] : [TOLLS.along, TOLLS.across];
      const box = grown(stretch, isShared ? 1 : 7);
      yield stretch.width > stretch.height ? toll(box, along, across) : toll(box, across, along);
    }
  }

  /** Puts the label on the first spot that covers nothing, or else on the one that covers least. */
  private labelled(arrow: Arrow, line: Line, spots: Iterable<Point>, mayMerge: boolean): Route {
    let best = { label: arrow.start, harm: Infinity };
    for (const label of spots) {
      const box = labelBox(label, arrow.labelWidth);
      const crossing = this.stretches.within(box).filter((each) => !merge(each.arrow, arrow));
      // On a stretch that several share, it could be taken for the label of any.
      const isAstray = mayMerge && distance(label, arrow.start) > arrow.labelWidth;
      const harm =
        100 * this.obstacles.within(grown(box, 2)).length +
        50 * this.labels.within(grown(box, 1)).length +
        (isAstray ? 3 : Math.min(crossing.length, 2));
      if (harm < best.harm) best = { label, harm };
      if (!harm || !arrow.labelWidth) break;
    }
    if (arrow.labelWidth) this.labels.add({ ...labelBox(best.label, arrow.labelWidth), arrow });
    return { ...line, label: best.label };
  }
}

/** Where an arrow may first turn, and last. */
function stubsOf({ start, end, isReturn }: Arrow): [Point, Point] {
  const x = isReturn ? 0 : (SIDE_TRACKS[0] as number) - HANDLE_RADIUS;
  const y = isReturn ? (ROW_TRACKS[0] as number) : 0;
  return [shifted(start, { x, y }), shifted(end, { x: -x, y })];
}

/** Ways by one level lane, above or below one of the two cards. The likeliest is first. */
export function plainWays(arrow: Arrow): Point[][] {
  const { source, target, start, end, isReturn, kind } = arrow;
  const [from, to] = stubsOf(arrow);
  // Each kind has a track of its own, since these ways do not look out for each other.
  const offset = isReturn ? 24 : kind === "fail" ? 36 : 12;
  const lanes = [target, source].flatMap(({ y, height }) => [y - 48 + offset, y + height + offset]);
  const detourBy = (y: number) => Math.abs(y - from.y) + Math.abs(y - to.y);
  const x = isReturn ? source.x + source.width + 30 : from.x + (kind === "fail" ? 10 : 0);
  const back = isReturn ? target.x - 30 : to.x;
  const ways = lanes
    .sort((a, b) => detourBy(a) - detourBy(b))
    .map((y) => [
      start,
      from,
      { x, y: from.y },
      { x, y },
      { x: back, y },
      { x: back, y: to.y },
      to,
      end,
    ]);
  return isReturn && from.y === to.y ? [[start, from, to, end], ...ways] : ways;
}
