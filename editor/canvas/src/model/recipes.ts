/** What gestures mean, as ops. The mouse, the keyboard and the command palette all use these. */

import { type Draft, edgesFrom, orderedSteps } from "./draft";
import { newEdgeId, newStepId } from "./ids";
import { endingsOf, outcomesOf, setRevise } from "./outcomes";
import { withPartners } from "./regions";
import { returnsIn } from "./returns";
import { declarationOf, FORK } from "./stepTypes";
import type { Condition, Edge, EdgeChanges, Exit, Op, Point, Step, StepType } from "./types";
import { ALWAYS, outletOf } from "./vocabulary";

const UNSET = { agent_id: null, role_id: null, council_id: null, lambda_id: null, position: null };

export function newStep(draft: Draft, type: StepType, position: Point | null): Step {
  const taken = new Set(orderedSteps(draft).map((step) => step.name));
  const { label } = declarationOf(type);
  let name = label;
  for (let number = 2; taken.has(name); number++) name = `${label} ${number}`;
  return { id: newStepId(type), name, step_type: type, ...UNSET, config: {}, position };
}

const isFork = (draft: Draft, id?: string) => draft.steps.get(id ?? "")?.step_type === FORK;

/** An edge from a fork is `always`, whatever `exit` says. */
export function connect(draft: Draft, source: string, target: string, exit: Exit): Op {
  const ends = { source_step_id: source, target_step_id: target };
  const edge = { id: newEdgeId(), ...ends, ...(isFork(draft, source) ? ALWAYS : exit) };
  return { op: "add_edge", edge, ...aheadOfCatchAll(draft, edge) };
}

export function changeEdge(draft: Draft, edge: Edge, wanted: EdgeChanges): Op {
  const changes = isFork(draft, wanted.source_step_id)
    ? { ...wanted, ...ALWAYS, when: null }
    : wanted;
  const isRerouted = "when" in changes || "source_step_id" in changes;
  const place = isRerouted && aheadOfCatchAll(draft, { ...edge, ...changes });
  return { op: "update_edge", id: edge.id, changes, ...place };
}

const takesEveryPass = (edge: Edge) => !edge.when && outletOf(edge) !== "fail";

/** The first edge that matches is followed, so one for an outcome must come before any for all. */
function aheadOfCatchAll(draft: Draft, { id, source_step_id, when }: Edge) {
  const first = edgesFrom(draft, source_step_id).find(
    (edge) => edge.id === id || takesEveryPass(edge),
  );
  return when && first && first.id !== id ? { before: first.id } : undefined;
}

/** The old edge keeps its condition and its place in the order, and now ends at `step`. */
export function splice(draft: Draft, edge: Edge, step: Step, last = step): Op[] {
  return [
    { op: "update_edge", id: edge.id, changes: { target_step_id: step.id } },
    lead(draft, last, edge.target_step_id),
  ];
}

/** Connects two steps for someone who has not said when. */
export function lead(draft: Draft, source: Step, targetId: string): Op {
  const target = draft.steps.get(targetId);
  const condition = target ? usualCondition(draft, source, target) : "on_pass";
  return connect(draft, source.id, targetId, { condition });
}

type Typed = Pick<Step, "step_type">;

/**
 * A fail goes on unasked only to a failed ending or, in format 1, to a gate. In format 2 a fail
 * leaves the work as it was, so the gate would judge, and might pass, what the step was given.
 */
export function usualCondition({ format }: Draft, source: Typed, target: Typed): Condition {
  const [from, to] = [declarationOf(source.step_type), declarationOf(target.step_type)];
  const isJudged = format < 2 && to.judges && !from.judges;
  return isJudged || (to.ends_run && !to.can_pass) ? "always" : "on_pass";
}

/**
 * What a step's next edge most likely is: an outcome that leads nowhere yet, its pass, then its
 * fail, but never a fail that passes.
 */
export function nextExit(draft: Draft, source: Step, target: Typed): Exit {
  if (source.step_type === FORK) return ALWAYS;
  const edges = edgesFrom(draft, source.id);
  const outlets = edges.map(outletOf);
  const { ends_run, can_pass } = declarationOf(target.step_type);
  const when = outcomesOf(source, draft.format).find(
    (name) => !edges.some((edge) => edge.when === name),
  );
  if (when && can_pass && !edges.some(takesEveryPass)) return { condition: "on_pass", when };
  const isFailLeft = endingsOf(source, draft.format).includes(false) && !outlets.includes("fail");
  if (!isFailLeft || (ends_run && can_pass)) return { condition: "on_pass" };
  if (ends_run || outlets.includes("pass")) return { condition: "on_fail" };
  return { condition: usualCondition(draft, source, target) };
}

export function move(positions: Iterable<readonly [string, Point]>): Op[] {
  return Array.from(positions, ([id, { x, y }]) => ({
    op: "update_step",
    id,
    changes: { position: { x: Math.round(x), y: Math.round(y) } },
  }));
}

export function remove(stepIds: Iterable<string>, edgeIds: Iterable<string>): Op[] {
  return [
    ...Array.from(edgeIds, (id): Op => ({ op: "remove_edge", id })),
    ...Array.from(stepIds, (id): Op => ({ op: "remove_step", id })),
  ];
}

export const removeNotes = (ids: Iterable<string>) =>
  Array.from(ids, (id): Op => ({ op: "remove_note", id }));

/**
 * As `remove`, but it takes return arrows too, and clears those that lead to a removed step.
 * A fork and its join go together.
 */
export function removeWithReturns(
  draft: Draft,
  chosenIds: ReadonlySet<string>,
  edgeIds: ReadonlySet<string>,
): Op[] {
  const stepIds = withPartners(draft, chosenIds);
  const cleared = returnsIn(draft)
    .filter(({ id, target_step_id }) => edgeIds.has(id) || stepIds.has(target_step_id))
    .filter(({ source_step_id }) => !stepIds.has(source_step_id))
    .map(({ source_step_id }) => setRevise(draft.steps.get(source_step_id) as Step, null));
  return [
    ...cleared,
    ...remove(
      stepIds,
      [...edgeIds].filter((id) => draft.edges.has(id)),
    ),
  ];
}

/** Moves an edge one place earlier (-1) or later (1) among those that leave its step. */
export function reorder(draft: Draft, edge: Edge, direction: -1 | 1): Op[] {
  const siblings = draft.outgoing.get(edge.source_step_id) ?? [];
  const place = siblings.indexOf(edge.id) + direction;
  if (place < 0 || place >= siblings.length) return [];
  const before = siblings.filter((id) => id !== edge.id)[place] ?? null;
  return [{ op: "update_edge", id: edge.id, changes: {}, before }];
}

/** Fills in what the server lets an op leave out, since the draft on screen needs it at once. */
export function complete(op: Op): Op {
  if (op.op === "add_step") {
    const id = op.step.id ?? newStepId(op.step.step_type);
    return { ...op, step: Object.assign({ id, name: id, config: {} }, UNSET, op.step) };
  }
  if (op.op === "add_edge") {
    return { ...op, edge: Object.assign({ id: newEdgeId(), condition: "always" }, op.edge) };
  }
  return op;
}
