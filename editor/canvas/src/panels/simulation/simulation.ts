import { api } from "../../api";
import type { Mark, Overlay } from "../../editor/state";
import type { Draft } from "../../model/draft";
import { isTerminal } from "../../model/vocabulary";

export interface Simulation {
  route: string[];
  /** `edge_ids[n]` leaves `route[n]`. */
  edge_ids: string[];
  status: "passed" | "failed";
  feedback: { from_step_id: string; to_step_id: string }[];
  /** The steps that were made to fail for this answer. */
  failing: ReadonlySet<string>;
}

/** The server follows the route, with the function that real runs use. */
export async function simulate(pipelineId: string, failing: string[], signal: AbortSignal) {
  const outcomes = Object.fromEntries(failing.map((id) => [id, false]));
  const path = `pipelines/${pipelineId}/simulations`;
  const answer = await api.post<Simulation>(path, { outcomes }, { signal });
  return { ...answer, failing: new Set(failing) };
}

/** A terminal's outcome is its type, so it cannot be flipped. */
export function canFlip(draft: Draft, id: string): boolean {
  const step = draft.steps.get(id);
  return step !== undefined && !isTerminal(step.step_type);
}

export function simulationOverlay(simulation: Simulation): Overlay {
  const { route, edge_ids, feedback, failing, status } = simulation;
  const givers = new Set(feedback.map(({ from_step_id }) => from_step_id));
  const takers = new Set(feedback.map(({ to_step_id }) => to_step_id));
  const steps = new Map<string, Mark>();
  const edges = new Map<string, Mark>();
  let carrying = false;

  route.forEach((id, index) => {
    const edgeId = edge_ids[index];
    const passed = edgeId ? !failing.has(id) : status === "passed";
    const label = edgeId ? (passed ? "Passes" : "Fails") : `Run ${status}`;
    steps.set(id, { tone: passed ? "success" : "danger", label });
    carrying = givers.has(id) || (carrying && !takers.has(id));
    if (edgeId)
      edges.set(edgeId, carrying ? { tone: "warning", label: "feedback" } : { tone: "info" });
  });
  return { steps, edges, dim: true };
}
