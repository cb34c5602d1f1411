/** A fork and its join come and go together. These are the ops that keep them a pair. */

import { type Draft, edgesFrom, edgesInto } from "./draft";
import { connect, newStep } from "./recipes";
import { FORK, JOIN, type Region, regionsOf } from "./regions";
import type { Edge, Op, Point, Step } from "./types";
import { ALWAYS, outletOf } from "./vocabulary";

/** A join for the fork, and the ops that add it. The fork need not be in the draft yet. */
export function newJoin(draft: Draft, forkId: string, position: Point | null) {
  const join = newStep(draft, JOIN, position);
  const ops: Op[] = [
    { op: "add_step", step: join },
    { op: "update_step", id: forkId, changes: { "config.join": join.id } },
  ];
  return { join, ops };
}

/** The empty branch that a new fork starts with. It holds the place of the first real one. */
export function placeholderOf(draft: Draft, forkId: string): Edge | undefined {
  const [edge, another] = edgesFrom(draft, forkId);
  const fork = draft.steps.get(forkId);
  const isEmpty = fork?.step_type === FORK && !another && edge?.target_step_id === fork.config.join;
  return isEmpty ? edge : undefined;
}

/** For a step that is becoming a fork: its edges now leave from its new join. */
export function openRegion(draft: Draft, step: Step, joinAt: Point | null): Op[] {
  const { join, ops } = newJoin(draft, step.id, joinAt);
  return [
    ...ops,
    ...edgesFrom(draft, step.id).map((edge) => reattach(edge, "source_step_id", join.id)),
    connect(draft, step.id, join.id, ALWAYS),
  ];
}

/** For a fork that is becoming something else: its join goes, and the route stays connected. */
export function closeRegion(draft: Draft, { forkId, joinId }: Region): Op[] {
  const onward = edgesFrom(draft, joinId);
  const removal: Op = { op: "remove_step", id: joinId };
  const placeholder = placeholderOf(draft, forkId);
  if (placeholder)
    return [...onward.map((edge) => reattach(edge, "source_step_id", forkId)), removal];
  const next = onward.find((edge) => outletOf(edge) !== "fail")?.target_step_id;
  const arriving = next ? edgesInto(draft, joinId) : [];
  return [...arriving.map((edge) => reattach(edge, "target_step_id", next as string)), removal];
}

const reattach = ({ id }: Edge, end: "source_step_id" | "target_step_id", stepId: string): Op => ({
  op: "update_edge",
  id,
  changes: { [end]: stepId },
});

/** The joins that no fork has. */
export function freeJoins(draft: Draft): Step[] {
  const { byEnd } = regionsOf(draft);
  return [...draft.steps.values()].filter(
    ({ id, step_type }) => step_type === JOIN && !byEnd.has(id),
  );
}
