import type { Schema } from "../api";
import { type Draft, edgesFrom } from "../model/draft";
import { FORK } from "../model/stepTypes";
import { outletOf } from "../model/vocabulary";
import type { Mark } from "./state";

/** A step of the route, and how it ends. */
export type Leg = Schema<"Outcome">;

/** "Passed · billing · round 2" */
export const markText = ({ label, outcome, round = 1 }: Mark) =>
  [label, outcome, round > 1 && `round ${round}`].filter(Boolean).join(" · ");

/** Marks a route that the server has found: its steps, and its edges up to `endId`. */
export function routeMarks(draft: Draft, route: readonly Leg[], endId?: string) {
  const steps = new Map<string, Mark>();
  const edges = new Map<string, Mark>();
  const visited = new Set([...route.map(({ step_id }) => step_id), endId]);
  for (const { step_id, passed, outcome } of route) {
    const look: Mark = passed
      ? { tone: "success", label: "Passes" }
      : { tone: "danger", label: "Fails" };
    steps.set(step_id, { ...look, outcome });
    const matching = edgesFrom(draft, step_id).filter(
      (edge) =>
        outletOf(edge) !== (passed ? "fail" : "pass") && (!edge.when || edge.when === outcome),
    );
    // A route that ends in a branch has none of the other branches.
    const taken = draft.steps.get(step_id)?.step_type === FORK ? matching : matching.slice(0, 1);
    for (const { id, target_step_id } of taken)
      if (visited.has(target_step_id)) edges.set(id, { tone: "warning" });
  }
  return { steps, edges };
}
