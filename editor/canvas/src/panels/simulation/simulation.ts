import { api, type Schema } from "../../api";
import type { Mark, Overlay } from "../../editor/state";
import type { Draft } from "../../model/draft";
import { type Ending, endingsOf } from "../../model/outcomes";
import { returnId } from "../../model/returns";
import { declarationOf } from "../../model/stepTypes";
import { counted } from "../../model/vocabulary";

/** How steps are made to end, each time that they run. The last of a list repeats. */
export type Scenario = ReadonlyMap<string, readonly Ending[]>;

export interface Simulation extends Schema<"Simulation"> {
  /** What was asked for this answer. */
  scenario: Scenario;
}

/** One run of one step. */
export interface Visit {
  stepId: string;
  /** From 1. */
  round: number;
  ending: Ending;
  /** The edge or the return arrow that it leaves by. The last visit has none. */
  arrowId?: string;
  /** The step that it sends the run back to. */
  backTo?: string;
  /** The step whose feedback it gets. */
  giverId?: string;
  isCarryingFeedback: boolean;
}

/** The server follows the route, with the function that real runs use. */
export async function simulate(pipelineId: string, scenario: Scenario, signal: AbortSignal) {
  // Format 1 takes no lists.
  const outcomes = Object.fromEntries(
    Array.from(scenario, ([id, endings]) => [id, endings.length > 1 ? endings : endings[0]]),
  );
  const path = `pipelines/${pipelineId}/simulations`;
  const answer = await api.post<Schema<"Simulation">>(path, { outcomes }, { signal });
  return { ...answer, scenario };
}

export function endingsIn(draft: Draft, id: string): Ending[] {
  const step = draft.steps.get(id);
  return step ? endingsOf(step, draft.format) : [];
}

/** Without the steps that can no longer end as it says. */
export function stillPossible(draft: Draft, scenario: Scenario): Scenario {
  return new Map(
    [...scenario].filter(([id, endings]) =>
      endings.every((each) => endingsIn(draft, id).includes(each)),
    ),
  );
}

export function endingAt(draft: Draft, scenario: Scenario, id: string, round: number): Ending {
  const endings = scenario.get(id) ?? endingsIn(draft, id).slice(0, 1);
  return endings[round - 1] ?? endings.at(-1) ?? true;
}

/** The step ends so from this round on, and as before in earlier ones. */
export function withEnding(
  draft: Draft,
  scenario: Scenario,
  { stepId, round }: Visit,
  ending: Ending,
): Scenario {
  const earlier = Array.from({ length: round - 1 }, (_, index) =>
    endingAt(draft, scenario, stepId, index + 1),
  );
  const endings = [...earlier, ending];
  const next = new Map(scenario).set(stepId, endings);
  if (endings.every((each) => each === endingsIn(draft, stepId)[0])) next.delete(stepId);
  return next;
}

const declaredOf = (draft: Draft, id: string) =>
  declarationOf(draft.steps.get(id)?.step_type ?? "");

export const endsRun = (draft: Draft, id: string) => declaredOf(draft, id).ends_run;

export function visitsOf(
  { route, edge_ids, feedback, scenario }: Simulation,
  draft: Draft,
): Visit[] {
  const rounds = new Map<string, number>();
  // The flows are in the order of the route, and each begins where its giver fails.
  let flowIndex = 0;
  let isCarryingFeedback = false;
  return route.map((stepId, index) => {
    const round = (rounds.get(stepId) ?? 0) + 1;
    rounds.set(stepId, round);
    const ending = endingAt(draft, scenario, stepId, round);
    const arrives = isCarryingFeedback && feedback[flowIndex]?.to_step_id === stepId;
    const giverId = arrives ? feedback[flowIndex++]?.from_step_id : undefined;
    const leaves = ending === false && feedback[flowIndex]?.from_step_id === stepId;
    isCarryingFeedback = leaves || (isCarryingFeedback && !arrives);
    const edgeId = edge_ids[index];
    const arrow =
      edgeId === null
        ? { arrowId: returnId(stepId), backTo: route[index + 1] }
        : { arrowId: edgeId };
    return { stepId, round, ending, ...arrow, giverId, isCarryingFeedback };
  });
}

/** Each step is marked as it ended the last time. */
export function simulationOverlay(visits: Visit[], status: Simulation["status"]): Overlay {
  const steps = new Map<string, Mark>();
  const edges = new Map<string, Mark>();
  const returns = new Map<string, number>();
  for (const { stepId, round, ending, arrowId, backTo, isCarryingFeedback } of visits) {
    const passed = arrowId ? ending !== false : status === "passed";
    const label = arrowId ? (passed ? "Passes" : "Fails") : `Run ${status}`;
    const outcome = typeof ending === "string" ? ending : null;
    steps.set(stepId, { tone: passed ? "success" : "danger", label, outcome, round });
    if (arrowId && backTo) {
      const count = (returns.get(arrowId) ?? 0) + 1;
      returns.set(arrowId, count);
      edges.set(arrowId, { tone: "warning", label: `${counted(count, "round")} used` });
    } else if (arrowId) {
      edges.set(
        arrowId,
        isCarryingFeedback ? { tone: "warning", label: "feedback" } : { tone: "info" },
      );
    }
  }
  return { steps, edges, dim: true };
}
