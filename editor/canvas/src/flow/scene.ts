/** What is to be drawn, and which part of it lies in a given area. No React here. */

import { routeMarks } from "../editor/marks";
import type { Mark, Overlay } from "../editor/state";
import { placeIn, spotByNeighbours } from "../layout/arrange";
import {
  type Box,
  boxBetween,
  grown,
  overlap,
  type Positions,
  STEP_HEIGHT,
  STEP_WIDTH,
  stepBox,
} from "../layout/geometry";
import { type Draft, documentOf, draftOf } from "../model/draft";
import { type Return, returnsIn } from "../model/returns";
import type { Edge, Point, Violation } from "../model/types";
import { distanceTo } from "./route";
import { type Router, routerFor } from "./router";

export interface Scene {
  /** With the ghosts in it. */
  draft: Draft;
  /** Without them. */
  real: Draft;
  positions: Positions;
  returns: readonly Return[];
  router: Router;
}

export interface Marks {
  steps: ReadonlyMap<string, Mark>;
  edges: ReadonlyMap<string, Mark>;
  dim: boolean;
}

/** The steps and edges that are drawn as elements of the page. */
export interface Cast {
  stepIds: ReadonlySet<string>;
  edges: readonly Edge[];
  returns: readonly Return[];
}

const EDGE_REACH = 28;

export function sceneOf(real: Draft, positions: Positions, ghosts?: Overlay["ghosts"]): Scene {
  const returns = returnsIn(real);
  if (!ghosts) return { draft: real, real, positions, returns, router: routerFor(real, positions) };
  const document = documentOf(real);
  const steps = ghosts.steps.filter(({ id }) => !real.steps.has(id));
  const edges = ghosts.edges.filter(({ id }) => !real.edges.has(id));
  const draft = draftOf({
    ...document,
    steps: [...document.steps, ...steps],
    edges: [...document.edges, ...edges],
  });
  const all = new Map(positions);
  for (const { id, position } of steps)
    all.set(id, placeIn(draft, id, position ?? spotByNeighbours(draft, id, all)));
  return { draft, real, positions: all, returns, router: routerFor(draft, all) };
}

const FAULTS: Record<string, string> = {
  agent_reference: "Needs an agent",
  council_reference: "Needs a council",
  cron_reference: "Needs something to poll",
  lambda_reference: "Needs a lambda",
  terminal_is_sink: "Must come last",
  has_outgoing: "Leads nowhere",
  single_entry: "Entry point",
  reachable: "Unreachable",
  required_reference: "Needs a reference",
  required_setting: "Needs a setting",
  unknown_step_type: "Type not installed",
  unknown_outcome: "No such outcome",
  fork_join: "Check the branches",
  revise_target: "Cannot go back",
  template: "Template error",
  undefined_variable: "Missing value",
  unknown_reference: "Names something missing",
};

/** The overlay's marks, over those of the violation unless the overlay is a view of its own. */
export function marksOf(
  draft: Draft,
  overlay: Overlay | null,
  violation?: Violation | null,
): Marks {
  const guilty = overlay?.document || overlay?.banner ? null : violation;
  const label = guilty?.cycle ? "In the cycle" : FAULTS[guilty?.rule ?? ""];
  const fault: Mark = { tone: "danger", label: label ?? "See the message" };
  const blame = (ids: string[] = [], mark: Mark) => ids.map((id) => [id, mark] as const);
  // Beside a run's marks, those of a route would be taken for the run's.
  const route = routeMarks(draft, (!overlay && guilty?.route) || [], guilty?.step_ids[0]);
  return {
    steps: new Map([
      ...route.steps,
      ...blame(guilty?.cycle ?? guilty?.step_ids, fault),
      ...(overlay?.steps ?? []),
    ]),
    edges: new Map([
      ...route.edges,
      ...blame(guilty?.edge_ids, { tone: "danger" }),
      ...(overlay?.edges ?? []),
    ]),
    dim: overlay?.dim ?? false,
  };
}

export function stepsIn({ positions }: Scene, area: Box): string[] {
  const ids: string[] = [];
  for (const [id, position] of positions) if (overlap(area, stepBox(position))) ids.push(id);
  return ids;
}

export const edgesIn = (scene: Scene, area: Box) =>
  arrowsIn(scene, scene.draft.edges.values(), area);

/** The box round an arrow's two cards, if both have a place. */
export function spanOf({ positions }: Scene, arrow: Edge | Return): Box | undefined {
  const source = positions.get(arrow.source_step_id);
  const target = positions.get(arrow.target_step_id);
  if (!source || !target) return undefined;
  const span = boxBetween(source, target);
  span.width += STEP_WIDTH;
  span.height += source.height ?? STEP_HEIGHT;
  return span;
}

/** Those of the edges, or of the return arrows, that may show in the area. */
export function arrowsIn<T extends Edge | Return>(
  scene: Scene,
  arrows: Iterable<T>,
  area: Box,
): T[] {
  const found: T[] = [];
  for (const arrow of arrows) {
    const span = spanOf(scene, arrow);
    if (span && overlap(area, span)) found.push(arrow);
  }
  return found;
}

export const endsOf = (arrows: readonly (Edge | Return)[]) =>
  arrows.flatMap((arrow) => [arrow.source_step_id, arrow.target_step_id]);

/** Leaves out what has no place yet, and what is named twice. */
export function castOf(
  scene: Scene,
  ids: Iterable<string>,
  edges: Iterable<Edge>,
  returns: Iterable<Return> = [],
): Cast {
  const isPlaced = (arrow: Edge | Return) => spanOf(scene, arrow) !== undefined;
  return {
    stepIds: new Set([...ids].filter((id) => scene.positions.has(id))),
    edges: [...new Set(edges)].filter(isPlaced),
    returns: [...new Set(returns)].filter(isPlaced),
  };
}

const ranks = new WeakMap<Draft["stepOrder"], Map<string, number>>();

/** In the draft's order, or else a step that came into view would have React move all after it. */
export function inOrder({ draft: { stepOrder } }: Scene, ids: Iterable<string>): string[] {
  const rankOf = ranks.get(stepOrder) ?? new Map(stepOrder.map((id, rank) => [id, rank]));
  ranks.set(stepOrder, rankOf);
  return [...new Set(ids)].sort((a, b) => (rankOf.get(a) ?? 0) - (rankOf.get(b) ?? 0));
}

export function stepAt(scene: Scene, point: Point, margin = 0): string | undefined {
  return stepsIn(scene, grown(boxBetween(point, point), margin)).findLast((id) =>
    scene.real.steps.has(id),
  );
}

export function edgeAt(scene: Scene, candidates: readonly Edge[], point: Point): Edge | undefined {
  let nearest: Edge | undefined;
  let least = EDGE_REACH;
  for (const edge of candidates) {
    if (!scene.real.edges.has(edge.id)) continue;
    const distance = distanceTo(scene.router.routeOf(edge), point);
    if (distance < least) [nearest, least] = [edge, distance];
  }
  return nearest;
}
