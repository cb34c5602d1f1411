import { api, type Schema } from "../../api";
import type { Mark, Overlay } from "../../editor/state";
import { type Draft, pick } from "../../model/draft";
import { type Ending, endingsOf } from "../../model/outcomes";
import { regionsOf } from "../../model/regions";
import { returnId } from "../../model/returns";
import { declarationOf, JOIN } from "../../model/stepTypes";
import { counted } from "../../model/vocabulary";

/** How steps are made to end, each time that they run. The last of a list repeats. */
export type Scenario = ReadonlyMap<string, readonly Ending[]>;

export interface Simulation extends Schema<"Simulation"> {
  /** What was asked for this answer. */
  scenario: Scenario;
}

/** One run of one step. */
export interface Visit {
  /** Its place in the whole route. */
  index: number;
  stepId: string;
  /** From 1. */
  round: number;
  ending: Ending;
  /** The edges that it leaves by. Only a fork has several. */
  edgeIds: string[];
  /** The step that it sends the run back to. */
  backTo?: string;
  /** The edge or the return arrow that led here. */
  arrival?: { from: Visit; arrowId: string };
  /** The visit whose feedback it gets. */
  giver?: Visit;
  /** A fork's, by the id of each one's first step. */
  branches: Map<string, Visit[]>;
  isInBranch: boolean;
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

/** The endings that a person may choose from. A join's follows from its branches. */
export function endingsIn(draft: Draft, id: string): Ending[] {
  const step = draft.steps.get(id);
  return step && step.step_type !== JOIN ? endingsOf(step, draft.format) : [];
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

type Reported = NonNullable<Simulation["visits"]>[number];

/** A route with no fork comes as lists of steps and edges, and the rest is what was asked for. */
function reportedIn({ route, edge_ids, visits, scenario }: Simulation, draft: Draft): Reported[] {
  if (visits) return visits;
  const nextRound = roundCounter();
  return route.map((step_id, index) => {
    const ending = endingAt(draft, scenario, step_id, nextRound(step_id));
    const edgeId = edge_ids[index];
    return {
      step_id,
      passed: ending !== false,
      outcome: typeof ending === "string" ? ending : null,
      branch: null,
      edge_ids: edgeId ? [edgeId] : [],
      went_back_to: edgeId === null ? (route[index + 1] ?? null) : null,
    };
  });
}

function roundCounter(): (stepId: string) => number {
  const rounds = new Map<string, number>();
  return (stepId) => rounds.set(stepId, (rounds.get(stepId) ?? 0) + 1).get(stepId) as number;
}

/** Every visit in the order of the route: a fork, each of its branches whole, then its join. */
export function visitsOf(simulation: Simulation, draft: Draft): Visit[] {
  const nextRound = roundCounter();
  const { branchOf } = regionsOf(draft);
  const latest = new Map<string, Visit>();
  const arrivals = new Map<string, Visit["arrival"]>();
  const flows = simulation.feedback.values();
  let flow = flows.next().value;

  return reportedIn(simulation, draft).map((reported, index) => {
    const { step_id: stepId, passed, outcome, branch, edge_ids, went_back_to } = reported;
    const visit: Visit = {
      index,
      stepId,
      round: nextRound(stepId),
      ending: outcome ?? passed,
      edgeIds: edge_ids,
      backTo: went_back_to ?? undefined,
      arrival: arrivals.get(stepId),
      branches: new Map(),
      isInBranch: branch !== null,
    };
    const fork = latest.get(branchOf.get(stepId)?.region.forkId ?? "");
    if (fork && branch) fork.branches.set(branch, [...(fork.branches.get(branch) ?? []), visit]);
    // The flows are in the order of the route, and each begins where its giver fails.
    const giver = flow && flow.to_step_id === stepId ? latest.get(flow.from_step_id) : undefined;
    if (giver?.ending === false && giver.index >= (latest.get(stepId)?.index ?? 0)) {
      visit.giver = giver;
      flow = flows.next().value;
    }
    latest.set(stepId, visit);
    for (const edge of pick(draft.edges, edge_ids))
      arrivals.set(edge.target_step_id, { from: visit, arrowId: edge.id });
    if (went_back_to) arrivals.set(went_back_to, { from: visit, arrowId: returnId(stepId) });
    return visit;
  });
}

/** The arrows by which feedback comes to a visit. */
function feedbackPath({ giver, arrival }: Visit): string[] {
  const arrowIds: string[] = [];
  for (let at = arrival; at && giver && at.from.index >= giver.index; at = at.from.arrival) {
    arrowIds.push(at.arrowId);
    if (at.from === giver) return arrowIds;
  }
  return [];
}

/** Each step is marked as it ended the last time. */
export function simulationOverlay(visits: Visit[], status: Simulation["status"]): Overlay {
  const steps = new Map<string, Mark>();
  const edges = new Map<string, Mark>();
  const roundsUsed = roundCounter();
  for (const visit of visits) {
    const { stepId, round, ending, edgeIds, backTo } = visit;
    const isLast = visit === visits.at(-1);
    const passed = isLast ? status === "passed" : ending !== false;
    const label = isLast ? `Run ${status}` : passed ? "Passes" : "Fails";
    const outcome = typeof ending === "string" ? ending : null;
    steps.set(stepId, { tone: passed ? "success" : "danger", label, outcome, round });
    for (const id of edgeIds) edges.set(id, { tone: "info" });
    for (const id of feedbackPath(visit))
      if (edges.get(id)?.tone === "info") edges.set(id, { tone: "warning", label: "feedback" });
    if (backTo) {
      const label = `${counted(roundsUsed(stepId), "round")} used`;
      edges.set(returnId(stepId), { tone: "warning", label });
    }
  }
  return { steps, edges, dim: true };
}
