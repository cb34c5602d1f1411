/** Which steps and arrows are elements of the page. No React here. */

import { around } from "../annotations/boxes";
import {
  type Box,
  gapBetween,
  grown,
  offsetBetween,
  overlap,
  shifted,
  stepBox,
} from "../layout/geometry";
import type { Return } from "../model/returns";
import type { Edge } from "../model/types";
import { arrowsIn, type Cast, edgesIn, type Scene, spanOf, stepsIn } from "./scene";

/** A pipeline this small is drawn whole, which lets a screen reader and Tab reach all of it. */
const SMALL = 200;
/** With more than this in view, elements cost too much and the overview takes over. */
const CROWD = 600;
/** How far a card's badges and handles, or an arrow's bends, may reach beyond its box. */
const OVERHANG = 40;
/** In screen pixels: how far ahead of a pan things are mounted, and how far behind it they stay. */
const LEAD = 200;
/** So many are mounted early, and so many unmounted, with one move of the view. */
export const BATCH = 2;

interface Piece {
  key: string;
  box: Box;
}

/** What the view may need before it leaves an area. */
export interface Nearby {
  steps: (Piece & { id: string })[];
  edges: (Piece & { arrow: Edge })[];
  returns: (Piece & { arrow: Return })[];
  isWhole: boolean;
}

/** Null when the area holds too much. */
export function nearbyIn(scene: Scene, area: Box, zoom: number): Nearby | null {
  const { draft, positions } = scene;
  const isWhole = draft.steps.size + draft.edges.size <= SMALL;
  const reach = isWhole ? EVERYWHERE : grown(area, LEAD / zoom);
  if (stepsIn(scene, area).length > CROWD) return null;
  const countIn = (pieces: Piece[]) => pieces.filter(({ box }) => overlap(area, box)).length;
  const steps = stepsIn(scene, reach).map((id) => {
    return { id, key: `step ${id}`, box: stepBox(positions.get(id) as Box) };
  });
  const pieceOf = <T extends Edge | Return>(arrow: T) => {
    return { arrow, key: `arrow ${arrow.id}`, box: spanOf(scene, arrow) as Box };
  };
  const edges = edgesIn(scene, reach).map(pieceOf);
  const returns = arrowsIn(scene, scene.returns, reach).map(pieceOf);
  const count = countIn(steps) + countIn(edges) + countIn(returns);
  return count > CROWD ? null : { steps, edges, returns, isWhole };
}

const EVERYWHERE: Box = { x: -1e15, y: -1e15, width: 2e15, height: 2e15 };

/**
 * Mounts what is in view at once. What a pan is heading for comes a few at a move, the nearest
 * first, and what it leaves behind goes likewise, so that no frame pays for a whole band.
 */
export class Mounter {
  private keys = new Set<string>();
  private last?: { nearby: Nearby; view: Box; cast: Cast };

  /** The same object for as long as it holds the same. */
  castFor(nearby: Nearby, view: Box, zoom: number): Cast {
    const { last } = this;
    const { steps, edges, returns, isWhole } = nearby;
    if (last?.nearby === nearby && (isWhole || isSame(last.view, view))) return last.cast;
    const pieces = [...steps, ...edges, ...returns];
    const wanted = isWhole ? pieces : this.wanted(pieces, view, last?.view ?? view, LEAD / zoom);
    const isUnchanged =
      last?.nearby === nearby &&
      wanted.length === this.keys.size &&
      wanted.every(({ key }) => this.keys.has(key));
    this.keys = new Set(wanted.map(({ key }) => key));
    const isMounted = ({ key }: Piece) => this.keys.has(key);
    const cast = isUnchanged
      ? last.cast
      : {
          stepIds: new Set(steps.filter(isMounted).map(({ id }) => id)),
          edges: edges.filter(isMounted).map(({ arrow }) => arrow),
          returns: returns.filter(isMounted).map(({ arrow }) => arrow),
        };
    this.last = { nearby, view, cast };
    return cast;
  }

  private wanted(pieces: Piece[], view: Box, before: Box, lead: number): Piece[] {
    const seen = grown(view, OVERHANG);
    const kept = grown(seen, lead);
    const { x, y } = offsetBetween(before, view);
    const moves = lead / (Math.hypot(x, y) || 1);
    const later = { ...seen, ...shifted(seen, { x: x * moves, y: y * moves }) };
    const ahead = around([seen, later]) as Box;
    const [staying, coming, going]: [Piece[], Piece[], Piece[]] = [[], [], []];
    for (const piece of pieces) {
      if (this.keys.has(piece.key)) (overlap(kept, piece.box) ? staying : going).push(piece);
      else if (overlap(seen, piece.box)) staying.push(piece);
      else if (overlap(ahead, piece.box)) coming.push(piece);
    }
    coming.sort((a, b) => gapBetween(view, a.box) - gapBetween(view, b.box));
    return [...staying, ...coming.slice(0, BATCH), ...going.slice(BATCH)];
  }
}

const isSame = (a: Box, b: Box) =>
  a.x === b.x && a.y === b.y && a.width === b.width && a.height === b.height;
