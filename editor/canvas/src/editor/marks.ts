import type { Schema } from "../api";
import { type Draft, edgesFrom } from "../model/draft";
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
  route.forEach(({ step_id, passed, outcome }, index) => {
    const look: Mark = passed
      ? { tone: "success", label: "Passes" }
      : { tone: "danger", label: "Fails" };
    steps.set(step_id, { ...look, outcome });
    const next = route[index + 1]?.step_id ?? endId;
    const taken = edgesFrom(draft, step_id).find(
      (edge) =>
        edge.target_step_id === next &&
        outletOf(edge) !== (passed ? "fail" : "pass") &&
        (!edge.when || edge.when === outcome),
    );
    if (taken) edges.set(taken.id, { tone: "warning" });
  });
  return { steps, edges };
}
