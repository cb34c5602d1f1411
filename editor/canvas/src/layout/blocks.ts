/** A pipeline as nested blocks: what a layout needs to know, whatever the size of the screen. */

import { STEP_HEIGHT } from "./geometry";

export interface Skeleton {
  ids: string[];
  /** Of the cards that are taller than `STEP_HEIGHT`. */
  heights?: ReadonlyMap<string, number>;
  /** A step's links are listed in the order in which to stack them: the main route first. */
  links: [source: string, target: string][];
  returns?: [source: string, target: string][];
  /** Steps to keep in one frame, largest first. One that straddles an earlier one is ignored. */
  clusters?: string[][];
  notes?: PinnedNote[];
  /** Whether a label needs the whole of the usual gap between two columns. */
  hasLongLabels?: boolean;
}

/** A note, which goes above a step or above the frame that holds the step. */
export interface PinnedNote {
  id: string;
  stepId: string;
  width: number;
  height: number;
}

/** A card, or a frame with all that it holds. */
export class Block {
  /** Each after those that lead to it, and a branch whole before the next. */
  children: Block[] = [];
  /** The children again, as routes to be drawn straight, from the top down. */
  lanes: Block[][] = [];
  /** Among its siblings. */
  targets: Block[] = [];
  sources: Block[] = [];
  notes: PinnedNote[] = [];
  /** How many columns a loop that starts here takes, which a wrap should not part. */
  loopLength = 1;
  /** The same for routes that part here, and perhaps meet again. */
  splitLength = 1;
  hasReturn = false;
  readonly depth: number;

  constructor(
    readonly parent: Block | null,
    readonly stepId?: string,
    readonly cardHeight = STEP_HEIGHT,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }
}

/** The block that holds everything. */
export function blocksOf(skeleton: Skeleton): Block {
  const root = new Block(null);
  const frameOf = new Map(skeleton.ids.map((id) => [id, root]));
  const frames = [root];
  for (const ids of skeleton.clusters ?? []) {
    const parent = frameOf.get(ids[0] ?? "");
    if (!parent || ids.some((id) => frameOf.get(id) !== parent)) continue;
    const frame = new Block(parent);
    frames.push(frame);
    for (const id of ids) frameOf.set(id, frame);
  }

  const cards = new Map<string, Block>();
  for (const [id, frame] of frameOf) {
    let block = new Block(frame, id, skeleton.heights?.get(id));
    cards.set(id, block);
    // A frame takes its place in the order with its first step.
    while (block.parent && block.parent.children.push(block) === 1) block = block.parent;
  }
  const card = (id: string) => cards.get(id) as Block;

  for (const [from, to] of skeleton.links) {
    const [source, target] = siblingsAbove(card(from), card(to));
    if (source === target) continue;
    source.targets.push(target);
    target.sources.push(source);
  }
  for (const frame of frames) {
    frame.children = inRunOrder(frame.children);
    frame.lanes = lanesOf(frame.children);
    for (const block of frame.children) block.splitLength = splitLengthOf(block);
  }
  for (const [from, to] of skeleton.returns ?? []) {
    card(from).hasReturn = true;
    card(to).hasReturn = true;
    const [source, target] = siblingsAbove(card(from), card(to));
    if (target.targets.includes(source)) target.loopLength = 2;
    else if (source.sources.some((between) => target.targets.includes(between)))
      target.loopLength = 3;
  }
  for (const note of skeleton.notes ?? []) {
    let block = card(note.stepId);
    while (block.parent?.parent) block = block.parent;
    block.notes.push(note);
  }
  return root;
}

function splitLengthOf({ targets }: Block): number {
  const onward = new Set(targets.filter((target) => target.targets.length));
  if (onward.size < 2) return 1;
  return new Set(Array.from(onward, (target) => target.targets[0])).size < onward.size ? 3 : 2;
}

function siblingsAbove(one: Block, other: Block): [Block, Block] {
  while (one.parent !== other.parent) {
    if (one.depth > other.depth) one = one.parent as Block;
    else other = other.parent as Block;
  }
  return [one, other];
}

/** Depth first. Links that close a cycle are dropped. */
function inRunOrder(blocks: Block[]): Block[] {
  const waiting = new Map(blocks.map((block) => [block, block.sources.length]));
  const done = new Set<Block>();
  // Whatever the entries do not release is held by a cycle, which is then entered anywhere.
  for (const start of [...blocks.filter(({ sources }) => !sources.length), ...blocks]) {
    const stack = done.has(start) ? [] : [start];
    for (let block = stack.pop(); block; block = stack.pop()) {
      done.add(block);
      block.sources = block.sources.filter((source) => done.has(source));
      block.targets = block.targets.filter((target) => !done.has(target));
      const released = block.targets.filter((target) => {
        waiting.set(target, (waiting.get(target) as number) - 1);
        return !waiting.get(target);
      });
      for (const target of released.reverse()) stack.push(target);
    }
  }
  return [...done];
}

/** A route follows first links. What leaves it last lies nearest, so side routes do not cross. */
function lanesOf(blocks: Block[]): Block[][] {
  const lanes: Block[][] = [];
  const taken = new Set<Block>();
  const stack = blocks.toReversed();
  for (let first = stack.pop(); first; first = stack.pop()) {
    const lane: Block[] = [];
    for (let block: Block | undefined = first; block && !taken.has(block); ) {
      taken.add(block);
      lane.push(block);
      for (const target of block.targets.toReversed()) stack.push(target);
      block = block.targets[0];
    }
    if (lane.length) lanes.push(lane);
  }
  return lanes;
}
