/** What a run can be repeated on: what it ran, and whatever has been written since. */

import { sortedKeys } from "../model/json";
import type { PipelineDocument, Step } from "../model/types";

export interface Candidate {
  /** As the request names it. Undefined is what the run ran. */
  version?: number | "draft";
  document: PipelineDocument;
}

const canonical = (value: unknown) => JSON.stringify(value, sortedKeys);

/** A step without its place on the canvas, and without the keys that it leaves unset. */
const essenceOf = ({ position: _, ...step }: Step) =>
  canonical(Object.fromEntries(Object.entries(step).filter(([, value]) => value !== null)));

function behaviourOf({ format = 1, inputs = null, steps, edges }: PipelineDocument): string {
  // The order of edges counts only among those that leave one step.
  const routes = Object.groupBy(edges, (edge) => edge.source_step_id);
  const ways = Object.values(routes).map((from = []) =>
    canonical(from.map((e) => [e.source_step_id, e.target_step_id, e.condition, e.when ?? null])),
  );
  return canonical([format, inputs, steps.map(essenceOf).sort(), ways.sort()]);
}

/** Leaves out each that would act just as an earlier one does. */
export function distinct(candidates: Candidate[]): Candidate[] {
  const behaviours = candidates.map(({ document }) => behaviourOf(document));
  return candidates.filter((_, index) => behaviours.indexOf(behaviours[index] ?? "") === index);
}

/** Those of these steps that `later` has too, but set up otherwise. */
export function changedSteps(
  ids: string[],
  ran: PipelineDocument,
  later: PipelineDocument,
): Step[] {
  const wanted = new Set(ids);
  const before = new Map(ran.steps.map((step) => [step.id, step]));
  return later.steps.filter((step) => {
    const old = wanted.has(step.id) && before.get(step.id);
    return old && essenceOf({ ...old, name: step.name }) !== essenceOf(step);
  });
}
