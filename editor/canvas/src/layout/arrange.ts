import { type Draft, edgesFrom, edgesInto, pick } from "../model/draft";
import type { Edge, Point } from "../model/types";
import {
  boundsOf,
  COLUMN,
  exitY,
  freeSpot,
  heightOf,
  offsetBetween,
  type Place,
  type Positions,
  placeOf,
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
  return new Map(
    Array.from(positions, ([id, position]) => [id, { ...position, ...shifted(position, offset) }]),
  );
}

/** The place that the step's card takes up at this point. */
export function placeIn(draft: Draft, id: string, point: Point): Place {
  const step = draft.steps.get(id);
  return step ? placeOf(point, heightOf(step, draft.format)) : point;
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
  const beside = (neighbour: Point, x: number) =>
    freeSpot(placeIn(draft, id, shifted(neighbour, { x, y: 0 })), taken.values());
  if (source) return beside(source, COLUMN);
  if (target) return beside(target, -COLUMN);
  return cornerBelow(taken);
}

function skeletonOf(draft: Draft, ids: string[]): Skeleton {
  const included = new Set(ids);
  const height = (edge: Edge) => exitY(draft.steps.get(edge.source_step_id), draft.format, edge);
  const edges = ids
    .flatMap((id) => edgesFrom(draft, id))
    .filter((edge) => included.has(edge.target_step_id))
    .sort((a, b) => height(a) - height(b));
  return {
    ids,
    heights: new Map(pick(draft.steps, ids).map((step) => [step.id, heightOf(step, draft.format)])),
    links: edges.map((edge) => [edge.source_step_id, edge.target_step_id, height(edge)]),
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
