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

/** A pipeline this small is drawn whole, which lets a screen reader and Tab reach all of it. */
const SMALL = 200;
/** With more than this in view, elements cost too much and the overview takes over. */
const CROWD = 600;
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

/** Those of the edges, or of the return arrows, that may show in the area. */
export function arrowsIn<T extends Edge | Return>(
  { positions }: Scene,
  arrows: Iterable<T>,
  area: Box,
): T[] {
  const edges: T[] = [];
  for (const edge of arrows) {
    const source = positions.get(edge.source_step_id);
    const target = positions.get(edge.target_step_id);
    if (!source || !target) continue;
    const span = boxBetween(source, target);
    span.width += STEP_WIDTH;
    span.height += source.height ?? STEP_HEIGHT;
    if (overlap(area, span)) edges.push(edge);
  }
  return edges;
}

/** What lies in the area; null when that is too much. */
export function castIn(scene: Scene, area: Box): Cast | null {
  const { draft, positions } = scene;
  if (draft.steps.size + draft.edges.size <= SMALL)
    return castOf(scene, positions.keys(), draft.edges.values(), scene.returns);
  const stepIds = stepsIn(scene, area);
  const edges = stepIds.length > CROWD ? [] : edgesIn(scene, area);
  const returns = stepIds.length > CROWD ? [] : arrowsIn(scene, scene.returns, area);
  const count = stepIds.length + edges.length + returns.length;
  return count > CROWD ? null : castOf(scene, stepIds, edges, returns);
}

/**
 * An edge is drawn only with both its ends, so they join the cast. Steps keep the draft's order,
 * or else one that came into view would have React move all those after it.
 */
export function castOf(
  scene: Scene,
  ids: Iterable<string>,
  wanted: Iterable<Edge>,
  wantedReturns: Iterable<Return> = [],
): Cast {
  const { draft, positions } = scene;
  const stepIds = new Set([...ids].filter((id) => positions.has(id)));
  const isPlaced = (edge: Edge | Return) =>
    positions.has(edge.source_step_id) && positions.has(edge.target_step_id);
  const edges = [...new Set(wanted)].filter(isPlaced);
  const returns = [...new Set(wantedReturns)].filter(isPlaced);
  for (const edge of [...edges, ...returns])
    stepIds.add(edge.source_step_id).add(edge.target_step_id);
  return { stepIds: new Set(draft.stepOrder.filter((id) => stepIds.has(id))), edges, returns };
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
