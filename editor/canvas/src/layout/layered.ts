/** Sets steps in columns from left to right, and wraps them like text to suit the screen. */

import type { Point } from "../model/types";
import { type Block, blocksOf, type Skeleton } from "./blocks";
import { FRAME } from "./clusters";
import {
  COLUMN,
  GRID,
  type Place,
  placeOf,
  ROW,
  type Size,
  STEP_HEIGHT,
  STEP_WIDTH,
} from "./geometry";

export interface Layout {
  steps: Map<string, Place>;
  notes: Map<string, Point>;
}

/** One way to wrap. */
interface Shape {
  /** Columns to a band, which is one line of the wrapped pipeline. */
  across: number;
  /** Blocks to a column. More spill into the next. */
  down: number;
  isTight: boolean;
  /** Whether routes that part at the end of a band start the next one instead. */
  keepsSplits: boolean;
}

/** A block as set in one shape. Its `y` is that of its first card, and its parent's is 0. */
interface Placed {
  block: Block;
  column: number;
  y: number;
  columns: number;
  above: number;
  below: number;
  children: Placed[];
  /** These count all that it holds too. */
  wraps: number;
  spills: number;
  /** Roughly, how many edges are hard to follow. */
  tangles: number;
}

/** Beyond this zoom, a plainer layout is worth more than a larger one. */
const AMPLE_ZOOM = 0.65;
/** The zoom at which names are 11 px on screen, and for more steps 9 px: see flow.css. */
const leastZoomFor = (steps: number) => (steps <= 30 ? 0.465 : 0.38);
/** With more steps than this, fewer shapes are tried. */
const FEW_STEPS = 100;
/** About what the edges that run round the outer cards add to each length. */
const FRINGE = 64;
const TIGHT_COLUMN = COLUMN - 32;
const ROW_GAP = ROW - STEP_HEIGHT;
const TIGHT_ROW_GAP = 24;
/** Under a card, for a return arrow and its label. */
const RETURN_GAP = 16;
/** Between bands, for the edges that run back to the left. */
const BAND_GAP = 16;
const MAX_BAND_LANES = 4;
const NOTE_GAP = 24;
const BESIDE_NOTE = 32;
/** A lane bends rather than leave a hole deeper than this. */
const MAX_HOLE = 3 * ROW;

const pitchOf = ({ isTight }: Shape) => (isTight ? TIGHT_COLUMN : COLUMN);
const toGrid = (length: number) => Math.ceil(length / GRID) * GRID;

/** Tries a few shapes, each in near-linear time, and keeps the one that reads best in the room. */
export function layered(skeleton: Skeleton, room: Size): Layout {
  const root = blocksOf(skeleton);
  const { length } = skeleton.ids;
  let best: { shape: Shape; placed: Placed; score: number } | undefined;
  for (const shapes of shapesFor(skeleton, room)) {
    for (const shape of shapes) {
      const placed = place(root, shape);
      const score = scoreOf(placed, shape, room, length);
      if (!best || score > best.score) best = { shape, placed, score };
      if (!placed.spills) break;
    }
  }
  const layout: Layout = { steps: new Map(), notes: new Map() };
  if (best) collect(best.placed, { x: 0, y: 0 }, pitchOf(best.shape), layout);
  return layout;
}

/** Plainest first. The shapes of one list differ only in that their columns grow taller. */
function* shapesFor({ ids, hasLongLabels }: Skeleton, room: Size): Generator<Shape[]> {
  const rowsToAColumn = (COLUMN / ROW) * (room.height / room.width);
  const across = Math.sqrt(ids.length / rowsToAColumn);
  if (ids.length > FEW_STEPS) {
    for (const slack of [Infinity, 2, 1.5, 1.2, 1]) {
      const shape = { across: Math.ceil(across * slack), isTight: false, keepsSplits: true };
      yield [Math.ceil(shape.across * rowsToAColumn), Infinity].map((down) => ({ ...shape, down }));
    }
    return;
  }
  const widths = [Infinity, ...range(3, 2 * across + 6).reverse()];
  const heights = [...range(4, 1.5 * across * rowsToAColumn), Infinity];
  for (const isTight of hasLongLabels ? [false] : [false, true])
    for (const keepsSplits of [true, false])
      for (const across of widths)
        yield heights.map((down) => ({ across, down, isTight, keepsSplits }));
}

const range = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, index) => from + index);

function scoreOf(placed: Placed, shape: Shape, room: Size, steps: number): number {
  const { columns, above, below, wraps, tangles } = placed;
  const width = (columns - 1) * pitchOf(shape) + STEP_WIDTH;
  const zoom = Math.min(
    room.width / (width + FRINGE),
    room.height / (above + below + FRINGE),
    AMPLE_ZOOM,
  );
  const plainness = ((wraps ? 0.85 : 1) * (shape.isTight ? 0.9 : 1)) / (1 + (2 * tangles) / steps);
  return zoom * plainness + Number(zoom >= leastZoomFor(steps));
}

function place(block: Block, shape: Shape): Placed {
  const children = new Map(block.children.map((child) => [child, place(child, shape)]));
  const placed: Placed = {
    block,
    column: 0,
    y: 0,
    columns: 1,
    above: 0,
    below: block.cardHeight + (block.hasReturn ? RETURN_GAP : 0),
    children: [...children.values()],
    wraps: 0,
    spills: 0,
    tangles: 0,
  };
  if (children.size) {
    placed.spills = assignColumns(children, shape);
    assignRows(placed, children, shape);
    if (block.parent) {
      placed.above = toGrid(placed.above + FRAME.top);
      placed.below += FRAME.bottom;
    }
  }
  for (const { width, height } of block.notes) {
    placed.above += toGrid(height + NOTE_GAP);
    placed.columns = Math.max(placed.columns, Math.ceil((width + BESIDE_NOTE) / pitchOf(shape)));
  }
  return placed;
}

/** Numbers the columns on through all bands. Returns how many blocks found theirs full. */
function assignColumns(children: Map<Block, Placed>, shape: Shape): number {
  const { across, down, keepsSplits } = shape;
  const filled: number[] = [];
  let spills = 0;
  for (const [block, placed] of children) {
    let column = 0;
    for (const source of block.sources) {
      const before = children.get(source) as Placed;
      column = Math.max(column, before.column + before.columns);
    }
    // An exit to the side stays under its step, rather than start the next band.
    const isExit = !block.targets.length && block.sources.every((s) => s.targets[0] !== block);
    if (isExit && column && column % across === 0 && placed.columns === 1) column--;
    if ((filled[column] ?? 0) >= down) spills++;
    while ((filled[column] ?? 0) >= down) column++;
    const into = column % across;
    const whole = Math.max(block.loopLength, keepsSplits ? block.splitLength : 1);
    const needed = Math.max(placed.columns, whole <= across ? whole : 1);
    if (into && into + needed > across) column += across - into;
    placed.column = column;
    for (let at = column; at < column + placed.columns; at++) filled[at] = (filled[at] ?? 0) + 1;
  }
  return spills;
}

/** Lets each lane rise as far as it can in each band, and sets the bands one below another. */
function assignRows(frame: Placed, children: Map<Block, Placed>, shape: Shape): void {
  const { across, isTight } = shape;
  const gap = isTight && frame.block.parent && !frame.spills ? TIGHT_ROW_GAP : ROW_GAP;
  const bandOf = ({ column }: Placed) => Math.floor(column / across);
  const floors: number[] = [];
  for (const lane of frame.block.lanes) {
    const blocks = lane.map((block) => children.get(block) as Placed);
    for (const run of Map.groupBy(blocks, bandOf).values()) settle(run, floors, gap);
  }
  const bands = [...Map.groupBy(frame.children, bandOf)].sort(([a], [b]) => a - b);
  const cutsAfter = bands.map(([index, band]) => {
    const targets = band.flatMap(({ block }) => block.targets);
    return targets.filter((target) => bandOf(children.get(target) as Placed) === index + 1).length;
  });
  frame.wraps = bands.length - 1;
  // Spilled branches that also wrap no longer stand between the step they leave and the next.
  frame.tangles = frame.spills * (frame.wraps ? 2 : 0.5) + (frame.block.parent ? frame.wraps : 0);
  frame.above = bands[0]?.[1].reduce((least, { y }) => Math.min(least, y), Infinity) ?? 0;
  let top = -frame.above;
  bands.forEach(([, band], index) => {
    for (const child of band) {
      child.y += top;
      child.column %= across;
      frame.columns = Math.max(frame.columns, child.column + child.columns);
      frame.below = Math.max(frame.below, child.y + child.below);
      frame.wraps += child.wraps;
      frame.spills += child.spills;
      frame.tangles += child.tangles;
    }
    const cuts = Math.max(1, cutsAfter[index] as number);
    frame.tangles += cuts - 1;
    top = frame.below + ROW_GAP + BAND_GAP * (Math.min(cuts, MAX_BAND_LANES) - Number(isTight));
  });
}

/** Puts a run of blocks on one line, under what its columns hold, and lowers their floors. */
function settle(run: Placed[], floors: number[], gap: number): void {
  const floorOf = (from: number, to: number) => {
    let floor = 0;
    for (let at = from; at < to; at++) floor = Math.max(floor, floors[at] ?? 0);
    return floor;
  };
  for (let first = 0; first < run.length; ) {
    const start = (run[first] as Placed).column;
    let [end, y, highest, last] = [start, 0, Infinity, first];
    for (; last < run.length; last++) {
      const { column, columns, above } = run[last] as Placed;
      const floor = floorOf(Math.min(end, column), column + columns);
      highest = Math.min(highest, floor);
      if (last > first && floorOf(start, column + columns) - highest > MAX_HOLE) break;
      y = Math.max(y, floor + above);
      end = Math.max(end, column + columns);
    }
    // Columns that the lane skips are kept clear for its edge.
    for (let at = start; at < end; at++) floors[at] = y + STEP_HEIGHT;
    for (const placed of run.slice(first, last)) {
      placed.y = y;
      for (let at = 0; at < placed.columns; at++)
        floors[placed.column + at] = y + placed.below + gap;
    }
    first = last;
  }
}

function collect(placed: Placed, origin: Point, pitch: number, layout: Layout): void {
  const { block, column, y, above, children } = placed;
  const at = { x: origin.x + column * pitch, y: origin.y + y };
  if (block.stepId !== undefined) layout.steps.set(block.stepId, placeOf(at, block.cardHeight));
  for (const child of children) collect(child, at, pitch, layout);
  let top = at.y - above;
  for (const { id, stepId, width, height } of block.notes) {
    const rightmost = at.x + placed.columns * pitch - BESIDE_NOTE - width;
    const x = Math.min((layout.steps.get(stepId) as Place).x, rightmost);
    layout.notes.set(id, { x, y: top });
    top += toGrid(height + NOTE_GAP);
  }
}
