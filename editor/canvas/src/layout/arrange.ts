import { type Draft, edgesFrom, edgesInto } from "../model/draft";
import type { Edge, Point } from "../model/types";
import { CONDITIONS } from "../model/vocabulary";
import {
  boundsOf,
  COLUMN,
  freeSpot,
  OUTLET_Y,
  offsetBetween,
  type Positions,
  ROW,
  shifted,
} from "./geometry";
import { layered, type Skeleton } from "./layered";

/** Past this many steps and edges together, dagre is not worth the wait. */
const DAGRE_LIMIT = 600;
const DAGRE_PATIENCE_MS = 10_000;

/** Lays the steps out from left to right, with the top left corner at `corner`. */
export async function arrange(draft: Draft, ids: string[], corner: Point): Promise<Positions> {
  const skeleton = skeletonOf(draft, ids);
  const small = ids.length + skeleton.links.length <= DAGRE_LIMIT;
  const positions = (small && (await inWorker(skeleton).catch(() => null))) || layered(skeleton);
  const offset = offsetBetween(boundsOf(positions.values()) ?? corner, corner);
  return new Map(Array.from(positions, ([id, position]) => [id, shifted(position, offset)]));
}

/** Where a block of new steps covers nothing. */
export function cornerBelow(taken: Positions): Point {
  const bounds = boundsOf(taken.values());
  return bounds ? { x: bounds.x, y: bounds.y + bounds.height + ROW } : { x: 0, y: 0 };
}

/** A free place for one step: after a step that leads to it, else before one that follows it. */
export function spotByNeighbours(draft: Draft, id: string, taken: Positions): Point {
  const source = edgesInto(draft, id)
    .map((edge) => taken.get(edge.source_step_id))
    .find(Boolean);
  const target = edgesFrom(draft, id)
    .map((edge) => taken.get(edge.target_step_id))
    .find(Boolean);
  if (source) return freeSpot(shifted(source, { x: COLUMN, y: 0 }), taken.values());
  if (target) return freeSpot(shifted(target, { x: -COLUMN, y: 0 }), taken.values());
  return cornerBelow(taken);
}

function skeletonOf(draft: Draft, ids: string[]): Skeleton {
  const included = new Set(ids);
  const height = ({ condition }: Edge) => OUTLET_Y[CONDITIONS[condition].outlet];
  const edges = ids
    .flatMap((id) => edgesFrom(draft, id))
    .filter((edge) => included.has(edge.target_step_id))
    .sort((a, b) => height(a) - height(b));
  return {
    ids,
    links: edges.map((edge) => [edge.source_step_id, edge.target_step_id, edge.condition]),
  };
}

async function inWorker(skeleton: Skeleton): Promise<Positions> {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  const { promise, resolve, reject } = Promise.withResolvers<Positions>();
  const timer = setTimeout(reject, DAGRE_PATIENCE_MS);
  worker.onmessage = (event) => resolve(event.data);
  worker.onerror = (event) => {
    event.preventDefault();
    reject();
  };
  worker.postMessage(skeleton);
  return promise.finally(() => {
    clearTimeout(timer);
    worker.terminate();
  });
}
