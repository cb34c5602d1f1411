/** Which steps run side by side. The server's rule judges a draft; this reads unfinished ones too. */

import { type Draft, edgesFrom, pick } from "./draft";
import { FORK, isTerminal, JOIN } from "./stepTypes";
import type { Step } from "./types";

export { FORK, JOIN };

/** What one edge from a fork starts. */
export interface Branch {
  region: Region;
  edgeId: string;
  /** The join's id if the branch is empty. */
  firstId: string;
  /** Each after those that lead to it. Of a nested region, only its fork and join are here. */
  stepIds: string[];
}

/** A fork, its join and all between them. */
export interface Region {
  forkId: string;
  joinId: string;
  /** In the order of the fork's edges. */
  branches: Branch[];
  /** The branch that it is nested in. */
  parent: Branch | null;
  children: Region[];
  /** 0 unless it is nested. */
  depth: number;
}

export interface Regions {
  /** Each before those nested in it. */
  all: readonly Region[];
  /** By the id of its fork, and by that of its join. */
  byEnd: ReadonlyMap<string, Region>;
  /** The innermost branch that holds a step. A fork and its join are outside their own branches. */
  branchOf: ReadonlyMap<string, Branch>;
}

const NONE: Regions = { all: [], byEnd: new Map(), branchOf: new Map() };

const byDraft = new WeakMap<Draft, Regions>();
const byEdges = new WeakMap<Draft["edges"], { outline: string; regions: Regions }>();

/** Takes one pass, and gives the same object until edges, forks or terminals change. */
export function regionsOf(draft: Draft): Regions {
  const regions = byDraft.get(draft) ?? reusedOrFound(draft);
  byDraft.set(draft, regions);
  return regions;
}

/** The fork, the join and every step between them, at any depth. */
export function stepsIn(region: Region): string[] {
  const ids = [region.forkId, region.joinId];
  const waiting = [region];
  for (const { branches, children } of waiting) {
    for (const { stepIds } of branches) ids.push(...stepIds);
    waiting.push(...children);
  }
  return ids;
}

/** These steps, and for each fork or join among them the steps that `of` gives for its region. */
function widened(draft: Draft, ids: Iterable<string>, of: (region: Region) => string[]) {
  const { byEnd } = regionsOf(draft);
  const all = new Set(ids);
  for (const region of new Set(pick(byEnd, all))) for (const id of of(region)) all.add(id);
  return all;
}

/** A fork and its join are deleted together. */
export const withPartners = (draft: Draft, ids: Iterable<string>) =>
  widened(draft, ids, ({ forkId, joinId }) => [forkId, joinId]);

/** A copy of a fork or a join is of no use without the rest of its region. */
export const withRegions = (draft: Draft, ids: Iterable<string>) => widened(draft, ids, stepsIn);

function reusedOrFound(draft: Draft): Regions {
  const forks: Step[] = [];
  const terminals: string[] = [];
  for (const step of draft.format < 2 ? [] : draft.steps.values()) {
    if (step.step_type === FORK) forks.push(step);
    else if (isTerminal(step.step_type)) terminals.push(step.id);
  }
  const joins = joinsOf(draft, forks);
  if (!joins.size) return NONE;
  const outline = JSON.stringify([[...joins], terminals]);
  const known = byEdges.get(draft.edges);
  const regions = known?.outline === outline ? known.regions : find(draft, joins);
  byEdges.set(draft.edges, { outline, regions });
  return regions;
}

/** Each fork's join. Where two forks name the same, the first has it. */
function joinsOf(draft: Draft, forks: Step[]): Map<string, string> {
  const joins = new Map<string, string>();
  const taken = new Set<string>();
  for (const { id, config } of forks) {
    const join = draft.steps.get(config.join as string);
    if (join?.step_type !== JOIN || taken.has(join.id)) continue;
    joins.set(id, join.id);
    taken.add(join.id);
  }
  return joins;
}

/** A step is in the innermost branch that holds every way into it. */
function find(draft: Draft, joins: ReadonlyMap<string, string>): Regions {
  const all: Region[] = [];
  const byEnd = new Map<string, Region>();
  const branchOf = new Map<string, Branch>();
  const entered = new Map<string, Branch | null>();
  const enter = (id: string, from: Branch | null) =>
    entered.set(id, entered.has(id) ? holdingBoth(entered.get(id) ?? null, from) : from);

  for (const { id, step_type } of inRunOrder(draft, joins)) {
    const closed = byEnd.get(id);
    const branch = closed
      ? closed.parent
      : isTerminal(step_type)
        ? null
        : (entered.get(id) ?? null);
    if (branch) branchOf.set(id, branch);
    branch?.stepIds.push(id);
    const edges = edgesFrom(draft, id);
    const joinId = joins.get(id);
    if (!joinId) {
      for (const edge of edges) enter(edge.target_step_id, branch);
      continue;
    }
    const depth = depthOf(branch);
    const region: Region = {
      forkId: id,
      joinId,
      branches: [],
      parent: branch,
      children: [],
      depth,
    };
    for (const { id: edgeId, target_step_id: firstId } of edges) {
      const started = { region, edgeId, firstId, stepIds: [] };
      region.branches.push(started);
      enter(firstId, started);
    }
    branch?.region.children.push(region);
    all.push(region);
    byEnd.set(id, region).set(joinId, region);
  }
  return { all, byEnd, branchOf };
}

const depthOf = (branch: Branch | null) => (branch ? branch.region.depth + 1 : 0);

function holdingBoth(one: Branch | null, other: Branch | null): Branch | null {
  while (one && other && one !== other) {
    if (depthOf(one) > depthOf(other)) one = one.region.parent;
    else other = other.region.parent;
  }
  return one && other;
}

/** A join comes after its fork even if nothing connects them. What a cycle holds up is left out. */
function inRunOrder(draft: Draft, joins: ReadonlyMap<string, string>): Step[] {
  const joinIds = new Set(joins.values());
  const waits = new Map<string, number>();
  const order: Step[] = [];
  for (const step of draft.steps.values()) {
    const count = (draft.incoming.get(step.id)?.length ?? 0) + Number(joinIds.has(step.id));
    if (count) waits.set(step.id, count);
    else order.push(step);
  }
  for (const { id } of order) {
    for (const next of [
      ...edgesFrom(draft, id).map((edge) => edge.target_step_id),
      joins.get(id),
    ]) {
      if (!next) continue;
      const left = (waits.get(next) ?? 0) - 1;
      waits.set(next, left);
      if (!left) order.push(draft.steps.get(next) as Step);
    }
  }
  return order;
}
